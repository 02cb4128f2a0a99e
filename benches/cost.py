#!/usr/bin/env python3
"""Compares the estimated cost of checking certificates with the time and memory that it takes."""

import argparse
import os
import re
import subprocess
from pathlib import Path

from measure import PROJECT, figure, row, run, table


def estimate(binary: str, certificate: Path) -> tuple[float, float]:
    """Seconds, at a nanosecond for each operation, and mebibytes. A refusal names both."""
    command = [binary, "verify", str(certificate), "--max-work", "0", "--max-memory", "0"]
    refusal = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    found = re.search(r"--max-work (\S+)(?: --max-memory (\d+)(\w?))?", refusal)
    if found is None:
        raise RuntimeError(f"{certificate}: no estimate: {refusal}")
    size = int(found[2] or 0) * 1024 ** " KMGTPE".index(found[3] or " ")
    return float(found[1]) / 1e9, size / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("certificates", type=Path, nargs="+")
    parser.add_argument("--binary", default=str(PROJECT / "target" / "release" / "lyapcert"))
    arguments = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"
    columns = "Estimated s", "Measured s", "Estimated MiB", "MiB of the process"
    table("The cost of a check", "Certificate", *columns)
    for certificate in arguments.certificates:
        seconds, mebibytes = estimate(arguments.binary, certificate)
        measured = run([arguments.binary, "verify", certificate, "--json"])
        figures = seconds, measured.seconds, mebibytes, measured.mebibytes
        row(certificate.name, *map(figure, figures))


if __name__ == "__main__":
    main()
