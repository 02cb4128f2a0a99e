#!/usr/bin/env python3
"""Audits the results that lists of benchmark cases take from QVBS, each under a time limit.

A list is a JSON array. A case has a `name`, a `model` below FOLDER, its `constants`, a `property`,
and `lower` and `upper` or `holds`. It is audited if its `reference` begins with "QVBS".

The lists widen what the Quantitative Verification Benchmark Set publishes: a value by a share of
1e-12 on each side, and the ends of an interval by a share of 1e-9. This script takes that back.
It prints a line for each result, and then each refuted one in full. It exits 1 if there is one.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from decimal import Context, Decimal
from pathlib import Path
from typing import Any

from published import section

VALUE_PADDING = Decimal("1e-12")
END_PADDING = Decimal("1e-9")
# The padding was added in doubles, so a number comes back to within this share.
RECOVERY = Decimal("1e-15")

Case = dict[str, Any]


def digits(number: Decimal) -> str:
    """As many digits as a double has."""
    return f"{Context(prec=17).plus(number):e}"


def percent(share: Decimal) -> str:
    """A relative tolerance, as a claims file writes it."""
    return f"{share * 100:e}%"


def claimed(case: Case, tolerance: Decimal) -> dict[str, str]:
    """What QVBS publishes for a case, as the keys of a claim."""
    if "holds" in case:
        return {"value": json.dumps(case["holds"])}
    lower, upper = Decimal(case["lower"]), Decimal(case["upper"])
    if lower.is_infinite():
        return {"value": "inf"}
    middle = (lower + upper) / 2
    if upper - middle <= abs(middle) * (VALUE_PADDING + RECOVERY):
        return {"value": digits(middle), "tolerance": percent(tolerance)}
    return {
        "lower": digits(lower / (1 - END_PADDING.copy_sign(lower))),
        "upper": digits(upper / (1 + END_PADDING.copy_sign(upper))),
        "tolerance": percent(RECOVERY),
    }


def claims_file(case: Case, folder: Path, tolerance: Decimal) -> str:
    """A claims file with the one claim of a case."""
    model = {
        "file": str(folder / case["model"]),
        "constants": case.get("constants", ""),
        "properties": str(folder / case["properties"]) if "properties" in case else "",
    }
    claim = {"id": case["name"], "source": case["reference"], "property": case["property"]}
    return section("[models.m]", model) + section("[[claim]]", claim | claimed(case, tolerance))


def audit(binary: str, file: Path, limit: float) -> dict[str, Any]:
    """The finding on the claim of a file. A refutation keeps its certificate beside the file."""
    command = [binary, "audit", str(file), "--json", "--certs", str(file.parent)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return {"verdict": "timeout"}
    if not done.stdout:
        cause = done.stderr.strip().partition("\n")[0] or f"exit code {done.returncode}"
        return {"verdict": "error", "reason": cause}
    finding: dict[str, Any] = json.loads(done.stdout)["claims"][0]
    if finding["verdict"] == "confirmed":
        Path(finding["certificate"]).unlink()
    return finding


def published(lists: list[Path], part: str) -> list[Case]:
    """The cases whose reference is from QVBS, each once."""
    cases = [case for path in lists for case in json.loads(path.read_text(encoding="utf-8"))]
    chosen = [case for case in cases if case.get("reference", "").startswith("QVBS")]
    return list({case["name"]: case for case in chosen if part in case["name"]}.values())


def run(cases: list[Case], arguments: argparse.Namespace, out: Path) -> int:
    """Audits the cases in order, and returns the exit code."""
    findings = []
    for case in cases:
        file = out / f"{case['name']}.toml"
        text = claims_file(case, arguments.folder.resolve(), arguments.tolerance)
        file.write_text(text, encoding="utf-8")
        start = time.perf_counter()
        finding = audit(arguments.binary, file, arguments.limit)
        seconds = time.perf_counter() - start
        shown = (finding.get("reason") or finding.get("certified", "")).partition("\n")[0]
        print(f"{finding['verdict']:12} {case['name']:48} {seconds:6.1f} s  {shown}", flush=True)
        findings.append(finding)
    refuted = [finding for finding in findings if finding["verdict"] == "refuted"]
    for finding in refuted:
        print(f"\nrefuted: {finding['id']}, from {finding['source']}")
        print(f"  claimed    {finding['claimed']}\n  certified  {finding['certified']}")
        if arguments.keep:
            print(f"  check      {finding['verify']}")
    tally = Counter(finding["verdict"] for finding in findings)
    print("\n" + ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common()))
    return 1 if refuted else 0


def main() -> int:
    """Reads the arguments, and audits."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", help="the lyapcert to run")
    parser.add_argument("folder", type=Path, help="the folder that the cases' models are in")
    parser.add_argument("lists", type=Path, nargs="+", metavar="list", help="a list of cases")
    parser.add_argument("--only", default="", metavar="PART", help="a part of the cases' names")
    parser.add_argument("--limit", type=float, default=120, help="seconds a case (default 120)")
    parser.add_argument(
        "--tolerance",
        type=float,
        default=1e-14,
        help="the share to within which a single value is claimed (default 1e-14)",
    )
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the claims and the refutations here"
    )
    arguments = parser.parse_args()
    arguments.tolerance = Decimal(str(arguments.tolerance))
    if not arguments.tolerance >= RECOVERY:
        parser.error(f"the lists keep a value only to within {RECOVERY:e}")
    try:
        cases = published(arguments.lists, arguments.only)
        if not cases:
            parser.error("no such case has a reference from QVBS")
        with tempfile.TemporaryDirectory() as scratch:
            out = arguments.keep or Path(scratch)
            out.mkdir(parents=True, exist_ok=True)
            return run(cases, arguments, out)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, ArithmeticError) as fault:
        parser.error(repr(fault))


if __name__ == "__main__":
    sys.exit(main())
