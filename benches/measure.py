"""Runs lyapcert and Storm, each in a process of its own, and measures them."""

import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent


@dataclass
class Run:
    """One process. `result` is the JSON that it printed, and empty if it ran out of time."""

    result: dict[str, Any]
    seconds: float
    mebibytes: float


class Failed(RuntimeError):
    """A process that ended with an error. `message` is its standard error, on one line."""

    def __init__(self, words: Sequence[str], code: int, seconds: float, errors: str) -> None:
        super().__init__(f"{' '.join(words)}: exit {code}: {errors[-300:]}")
        self.code, self.seconds = code, seconds
        self.message = " ".join(errors.split())[-500:] or f"exit {code}"


def run(
    command: Sequence[object], limit: float = 600, environment: Mapping[str, str] | None = None
) -> Run:
    """Runs a command that prints JSON on its last line, for at most `limit` seconds."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=errors, env=environment)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        if seconds >= limit:
            return Run({}, seconds, usage.ru_maxrss / 1024)
        if process.returncode != 0:
            errors.seek(0)
            raise Failed(words, process.returncode, seconds, errors.read())
        output.seek(0)
        return Run(json.loads(output.readlines()[-1]), seconds, usage.ru_maxrss / 1024)


@dataclass
class Certified:
    """`prove`, with its own check and the writing of the certificate, and then `verify`."""

    prove: Run
    verify: Run

    def distance(self, value: float) -> float:
        """How far `value` is from the first certified interval."""
        lower, upper = (
            Fraction(self.verify.result["results"][0][end]) for end in ("lower", "upper")
        )
        return float(max(lower - Fraction(value), Fraction(value) - upper, Fraction(0)))


def certify(binary: str, model: Path, prop: str, *flags: object) -> Certified:
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch) / "cert.msgpack"
        prove = run([binary, "prove", model, "--prop", prop, *flags, "-o", certificate, "--json"])
        verify = run([binary, "verify", certificate, "--json"])
        return Certified(prove, verify)


def storm(
    model: Path,
    prop: str,
    constants: str,
    limit: float,
    environment: Mapping[str, str] | None = None,
) -> tuple[float, float | None]:
    """Storm's seconds from file to answer, without Python's start, and its value.

    After `limit` seconds there is no value, and the time is a lower bound.
    """
    peer = Path(__file__).with_name("storm_peer.py")
    try:
        # The peer keeps the limit by its own alarm, which starts with its clock.
        done = run([sys.executable, peer, model, prop, constants, limit], limit + 60, environment)
    except Failed as failure:
        if failure.code != -signal.SIGALRM:
            raise
        return limit, None
    return (done.result["seconds"], done.result["value"]) if done.result else (limit, None)


def geometric_mean(values: Iterable[float]) -> float:
    logarithms = [math.log(value) for value in values]
    return math.exp(sum(logarithms) / len(logarithms)) if logarithms else math.nan


def table(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value: float) -> str:
    """Two or three significant digits, without an exponent."""
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}" if value < 1 else f"{value:.1f}"
