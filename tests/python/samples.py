"""Valid certificates of every kind, and the verdicts of both checkers."""

import functools
import json
import os
import subprocess
import tempfile
from fractions import Fraction
from math import ceil, floor
from pathlib import Path

import msgpack

from scripts import second_checker

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("LYAPCERT", ROOT / "target/release/lyapcert")).resolve()
MUTANTS = int(os.environ.get("LYAPCERT_MUTANTS", 100))
VERIFIED = "verified"


def reach(time, operator="P", goal="goal"):
    return ["--prop", f'{operator}=? [ F<={time} "{goal}" ]']


TUBE = ["--method", "tube"]
ENVELOPE = ["--method", "envelope"]
EXAMPLE2 = "tests/inputs/example2.tra"
SYMMETRIC = "examples/models/paper-example2.toml"
SWITCH = "tests/inputs/switch.tra"
COURIER = "examples/prism/courier.ma"
LAYERS = "tests/python/layers.ma"
WORKSHOP = "tests/python/workshop.ma"
POLICY = "tests/python/switch-policy.csv"
RECIPES = {
    "continued": [EXAMPLE2, *reach(1), *TUBE, "--states", "all", "--times", "0,0.5"],
    "stored": ["tests/inputs/stiff-pair.tra", *reach(100000), *TUBE, "--eps", "1e-3"],
    "weighted": ["tests/inputs/tiny-erlang.tra", *reach(1), *TUBE, "--relative", "--eps", "0.5"],
    "layers": [LAYERS, "--prop", "Pmax=? [ s!=9 U<=1 s=8 ]", "--relative", "--eps", "1e-2"],
    "wide": ["tests/inputs/very-accurate.tra", *reach(3), *TUBE, "--eps", "1e-25"],
    "maximum": [SWITCH, *reach(2, "Pmax"), "--eps", "1e-3"],
    "minimum": ["examples/models/paper-example4.toml", *reach(2, "Pmin"), "--eps", "1e-3"],
    "policy": [SWITCH, *reach(2), "--policy", POLICY],
    "automaton": [COURIER, *reach(2, "Pmax", "delivered"), "--eps", "1e-3", "--states", "all"],
    "automaton-minimum": [COURIER, *reach(2, "Pmin", "delivered"), "--eps", "1e-3"],
    "instant": ["tests/inputs/instant-goal.drn", *reach(0, "Pmax")],
    "lumped": [SYMMETRIC, *reach(1), *TUBE, "--states", "all"],
    "uniformisation": [EXAMPLE2, *reach(1), "--times", "0,0.5"],
    "uniformisation-trap": ["tests/inputs/trap.tra", *reach(2)],
    "truncated": ["tests/python/drain.prism", *reach(2), "--times", "1"],
    "envelope": [EXAMPLE2, *reach(2), *ENVELOPE, "--order", "2", "--no-deflation"],
    "deflated": [EXAMPLE2, *reach(5), *ENVELOPE, "--order", "2", "--states", "all", "--times", "3"],
    "cycle": [WORKSHOP, *reach(1, "Pmax", "scrapped"), "--eps", "1e-3"],
    "diagonal": ["tests/inputs/ring.tra", *reach(90), "--order", "1", "--lyapunov", "diagonal"],
}


def ask(model, prop, *flags):
    return [model, "--prop", prop, "--eps", "1e-3", *flags]


PUMPS = "tests/python/pumps.prism"
PURE = ["--const", "power=2"]
FORMULAS = {
    "interval": ask(PUMPS, 'P=? [ !"worn" U[0.5,1] "dry" ]', *PURE, *TUBE),
    "globally": ask(WORKSHOP, 'Pmin=? [ G[0.5,1] !"scrapped" ]'),
    "instant-curve": ask(PUMPS, 'R{"flow"}=? [ I=1 ]', *PURE, "--times", "0,0.5"),
    "income": ask(PUMPS, 'R{"cost"}=? [ C<=1 ]', *PURE, "--states", "all"),
    "income-tube": ask(PUMPS, 'R{"cost"}=? [ C<=1 ]', *PURE, *TUBE),
    "income-at-once": ask(WORKSHOP, "Rmax=? [ C<=0.5 ]"),
    "rounded": ask(PUMPS, 'P=? [ F=1 "dry" ]', "--const", "power=0.5"),
    "nested": ask(PUMPS, 'P<0.9 [ F<=1 P>0.1 [ X "dry" ] ]', *PURE),
    "filter": ask(PUMPS, 'filter(avg, 1 - P=? [ F<=1 "dry" ], !"worn")', *PURE),
    "given": ask(SWITCH, 'P=? [ F[1,2] "goal" ]', "--policy", POLICY),
    "eventually": ask(PUMPS, 'P=? [ !"worn" U "dry" ]', *PURE, "--states", "all"),
    "uncertain": ask(WORKSHOP, 'P<1 [ F "scrapped" ]'),
    "positive": ask(PUMPS, 'P>0 [ !"worn" U "dry" ]', *PURE),
    "afterwards": ask(PUMPS, 'P=? [ !"worn" U>=1 "dry" ]', *PURE),
    "until-goal": ask(WORKSHOP, 'Rmin=? [ F "scrapped" | "sold" ]', "--states", "all"),
    "infinite": ask(WORKSHOP, 'Rmax=? [ F "sold" ]', "--states", "all"),
    "total": ask(WORKSHOP, "Rmax=? [ C ]", "--states", "all"),
    "share": ask(PUMPS, 'S=? [ "dry" ]', *PURE),
    "average": ask(WORKSHOP, "Rmin=? [ S ]"),
}


def run(*arguments):
    return subprocess.run(
        [BINARY, *arguments], cwd=ROOT, capture_output=True, text=True, timeout=300, check=False
    )


@functools.cache
def proved(name):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate")
        result = run("prove", *(RECIPES | FORMULAS)[name], "-o", path)
        assert result.returncode == 0, f"{name}: {result.stderr}"
        data = path.read_bytes()
    return truncated(data) if name == "truncated" else data


def truncated(data):
    """Leaves out the queue's last states, which the prover does only for thousands of them."""
    body = msgpack.unpackb(data)[2]["reachability"]
    kept = list(range(6))
    escape = [str(Fraction(5**jobs, 5 ** len(kept)) + Fraction(1, 100)) for jobs in kept]
    cut = {"kept": kept, "escape": escape, "growth": "1/32", "proof": body["proof"]}
    body["proof"] = {"truncated": cut}
    body["bounds"] = [
        [{"lower": decimal(lower, floor), "upper": decimal(upper, ceil)} for lower, upper in row]
        for row in second_checker.proved_intervals(second_checker.decode(encode(body))[1])
    ]
    return encode(body)


def decimal(value, rounding):
    return str(Fraction(rounding(value * 10**9), 10**9))


def sample(name):
    """A fresh copy of a valid certificate's body, as msgpack reads it."""
    [body] = msgpack.unpackb(proved(name))[2].values()
    return body


def encode(body):
    version, kind = (2, "formula") if "question" in body else (1, "reachability")
    return msgpack.packb(["lyapcert", version, {kind: body}])


def first_reports(certificates):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(index)) for index in range(len(certificates))]
        for path, data in zip(paths, certificates, strict=True):
            path.write_bytes(data)
        result = run("verify", "--json", *paths)
    reports = [json.loads(line) for line in result.stdout.splitlines()]
    assert len(reports) == len(certificates), result.stderr
    return reports


def verdict(report):
    """VERIFIED, whatever the property's truth value, or the rule that lyapcert names."""
    return report.get("rule", report["verdict"].replace("inconclusive", VERIFIED))


def first_verdicts(certificates):
    return [verdict(report) for report in first_reports(certificates)]


def second_verdict(certificate):
    try:
        second_checker.check(certificate)
    except second_checker.Rejected as rejection:
        return rejection.rule
    return VERIFIED
