"""Both checkers give the same verdict, ranges and truth values on formulas."""

import unittest
from collections import Counter
from fractions import Fraction
from math import inf
from random import Random

import msgpack
from drawing import random_formula
from forging import changed, mutants, pack, places
from questions import (
    MAXIMUM,
    MINIMUM,
    PLAIN,
    TRANSIENT,
    apply,
    formula,
    members,
    model,
    number,
    numbers,
    operator,
    path,
    proof,
)
from samples import (
    FORMULAS,
    MUTANTS,
    ROOT,
    VERIFIED,
    encode,
    first_reports,
    first_verdicts,
    proved,
    sample,
    verdict,
)

from scripts import second_checker
from scripts.second_checker.question import ORDERS

ANYTHING = [[{"lower": "minus-infinity", "upper": "infinity"}]]
TRUE = {"truth": True}


def side(values=(), gains=(), **lists):
    fields = {"unit": "1", "scale": "1", "values": pack(values), "gains": pack(gains)}
    return fields | {"tiers": [], "ranks": [], "actions": []} | lists


def single(chain, nodes, *stages, **fields):
    """The last node is the only operator, and state 0 the only state of interest."""
    body = formula(chain, [members(0), *nodes], [proof([0], *stages)], **fields)
    return body | {"bounds": ANYTHING}


def written(name):
    """Valid certificates whose every number is known here."""
    # State 0 may circle through 1 for ever, or go to the goal 2 or the trap 3, each with 1/2.
    fork = model([[{1: 1}, {2: 1, 3: 1}], [{0: 1}], [{}], [{}]], "ctmdp")
    halves = side([1, 1, 2, 0], unit="1/2", ranks=[1, 2, 0, 0], actions=[1, 0, 0, 0])
    reach = {"lower": halves, "upper": side([1, 1, 2, 0], unit="1/2")}
    reach["positive"] = side(tiers=[2, 3, 1, 0], actions=[1, 0, 0, 0])
    # Half of the time is spent in state 0, and state 2 is immediate.
    ring = model([[{1: 1}], [{2: 1}], [{0: 1}]], "ma", [2])
    share = [side([1, 0, 1], [1, 1, 1], unit="1/2", ranks=[0, 0, 1]) for _ in range(2)]
    line = model([[{2: 1}], [{2: 1}], [{}]])
    reward = {"rewards": [{"name": "r", "states": numbers([1, 1, 0])}]}
    time = {"lower": side([1, 1, 0]), "upper": side([1, 1, 0], ranks=[1, 1, 0])}
    both = {"proofs": [proof([0, 1], {"transient": [[0, 0], PLAIN]})]}
    return {
        "fork": single(
            fork, [TRUE, members(2), path("until", 1, 2, 0, None, MAXIMUM)], {"drift": reach}
        ),
        "ring": single(ring, [operator(share=0)], {"drift": dict(zip(reach, share, strict=False))}),
        "line": single(
            line, [members(2), operator(reward=[0, {"until": 1}])], {"drift": time}, **reward
        ),
        "lumped": single(line, [operator(reward=[0, {"at": "1"}])], **reward) | both,
        "next": single(line, [operator(next=0)]),
        "wait": single(line, [TRUE, path("until", 1, 0, 1, 2)], TRANSIENT, TRANSIENT),
    }[name]


WRITTEN = ["fork", "ring", "line", "lumped", "next", "wait"]
SWITCHING = {"policy": [{"from": "1/2", "actions": []}]}
DEEP = [members(0), *(apply("not", at) for at in range(500))]
WIDE = [members(0), *(apply("and", at, at) for at in range(17))]
NO_MATRIX = {"exponents": [], "entries": pack([])}
ENVELOPE = {
    "envelope": dict.fromkeys(["limit", "basis", "reduced", "start", "metric"], NO_MATRIX)
    | dict.fromkeys(["growth_witness", "output_witness", "decay_witness"], "elimination")
    | {"growth": "0", "kappa": "0"}
}
HALF = [[{"lower": {"finite": "1/2"}, "upper": {"finite": "1/2"}}]]
FORGERIES = [
    *((VERIFIED, name, {}) for name in WRITTEN),
    (VERIFIED, "fork", {"bounds": HALF}),
    (VERIFIED, "ring", {"bounds": HALF}),
    ("claim", "line", {"bounds": HALF}),
    ("claim-shape", "line", {"bounds": []}),
    ("query-start", "next", {"members": [], "bounds": [[]]}),
    ("state-set", "next", {"proofs__0__states": [3]}),
    ("formula-operands", "next", {"next": 1}),
    ("formula-operands", "wait", {"nodes__1": number(1)}),
    ("formula-size", "next", {"nodes": DEEP, "proofs": [], "bounds": []}),
    (VERIFIED, "next", {"nodes": DEEP[:-1], "proofs": [], "bounds": []}),
    ("formula-size", "next", {"nodes": WIDE, "proofs": [], "bounds": []}),
    ("formula-start", "next", {"start": 1}),
    ("question-rounding", "next", {"rounding": "1/3"}),
    ("question-rewards", "line", {"rewards__0__states": numbers([1, 1, -1])}),
    ("question-times", "next", {"times": ["-1"]}),
    ("question-order", "next", {"order": [0, 0, 1]}),
    ("question-window", "wait", {"from": "3"}),
    ("question-window", "wait", {"times": ["1/2", "2"], "bounds": ANYTHING * 2}),
    ("question-data", "next", {"loops": None}),
    ("formula-proofs", "next", {"proofs": []}),
    ("formula-stages", "wait", {"stages": [TRANSIENT]}),
    ("formula-stages", "next", {"stages": [TRANSIENT]}),
    ("formula-stages", "line", {"stages": [TRANSIENT]}),
    ("formula-rounding", "income-at-once", {"rounding": "1/1000"}),
    ("policy-stationary", "next", {"operator__0": SWITCHING}),
    ("envelope-forcing", "wait", {"stages__1__transient__1": ENVELOPE}),
    ("lumping-forcing", "lumped", {"rewards__0__states": numbers([1, 2, 0])}),
    ("drift-shape", "fork", {"drift__lower__ranks": [1]}),
    ("drift-shape", "ring", {"drift__lower__tiers": [0, 0, 0]}),
    ("drift-unit", "fork", {"drift__upper__scale": "0"}),
    ("drift-action", "fork", {"drift__lower__actions": [2, 0, 0, 0]}),
    ("drift-action", "fork", {"drift__lower__actions": [1, 0, 1, 0]}),
    (VERIFIED, "fork", {"drift__upper__actions": [2, 0, 0, 0]}),
    ("drift-certainty", "line", {"drift__positive": side()}),
    ("drift-prize", "fork", {"drift__upper": side()}),
    ("drift-sign", "fork", {"drift__upper": side([1, 1, 1, -1])}),
    ("drift-finite", "line", {"drift__upper__tiers": [0, 0, 1]}),
    ("drift-row", "line", {"drift__lower": side([2, 1, 0])}),
    ("drift-row", "line", {"rounding": "1/1000"}),
    ("drift-row", "ring", {"drift__lower__gains": pack([2, 2, 2])}),
    # A bound that only the circle holds up, and a policy's bound taken for the minimum's.
    ("drift-rank", "fork", {"drift__lower": side([1, 1, 1, 0], ranks=[1, 0, 0, 0])}),
    ("drift-rank", "fork", {"operator__0": MINIMUM}),
    ("drift-rank", "line", {"drift__upper__ranks": []}),
    ("drift-rank", "fork", {"drift__positive": side(tiers=[1, 1, 0, 0])}),
    ("drift-tier", "fork", {"drift__positive__tiers": [2, 3, 0, 0]}),
    ("drift-gain", "ring", {"drift__lower__gains": pack([1, 0, 0])}),
    ("drift-time", "ring", {"drift__upper__ranks": []}),
    ("format", "next", {"stopped": 0}),
    ("format", "next", {"next": [0]}),
]


def fresh(name):
    """Without parts that are shared, so that a change is made in one place."""
    return msgpack.unpackb(msgpack.packb(written(name))) if name in WRITTEN else sample(name)


def second(certificate):
    try:
        return VERIFIED, second_checker.check(certificate)
    except second_checker.Rejected as rejection:
        return rejection.rule, None


def firsts(certificates):
    reports = first_reports(certificates)
    return [(verdict(report), report.get("threshold", {}).get("holds")) for report in reports]


def claim(found, lower_share, upper_share):
    """The range, with each end moved by a share of its width, or of its size if it is unbounded."""

    def end(value, share):
        if value in (-inf, inf):
            return "infinity" if value == inf else "minus-infinity"
        width = abs(value) / 1000 if found.infinite() else found.upper - found.lower
        # lyapcert encloses logarithms and roots less tightly.
        return {"finite": str(value + share * (width and max(width, Fraction(1, 10**200))))}

    return {"lower": end(found.lower, lower_share), "upper": end(found.upper, upper_share)}


class Formulas(unittest.TestCase):
    def assert_agreement(self, cases):
        """Each case is a label, a certificate, and the verdict that both must give.

        Without one they must accept or reject alike, and may name different rules that fail.
        """
        seen = Counter()
        for (label, data, rule), first in zip(cases, firsts([c[1] for c in cases]), strict=True):
            seen[first] += 1
            with self.subTest(label):
                other = second(data)
                # This rule is about what lyapcert prints, and follows a check that has passed.
                if first[0] == "statement-curve":
                    first = VERIFIED, other[1]
                if rule or VERIFIED in (first[0], other[0]):
                    self.assertEqual(first, other)
                if rule:
                    self.assertEqual(first[0], rule)
        return seen

    def test_new_certificates_are_verified(self):
        for name in FORMULAS:
            self.assertIn("question", sample(name), name)
        used = {key for name in FORMULAS for parent, key in places(sample(name)) if parent[key]}
        self.assertLessEqual({"tube", "uniformisation", "filter", "policy", "at", "within"}, used)
        self.assertLessEqual({"drift", "tiers", "ranks", "actions", "share"}, used)
        self.assert_agreement([(name, proved(name), VERIFIED) for name in FORMULAS])

    def test_stored_certificates_are_verified(self):
        stored = [(path.name, path.read_bytes()) for path in sorted(ROOT.glob("certs/*.msgpack"))]
        cases = [
            (name, data, VERIFIED)
            for name, data in stored
            if len(data) < 10_000 and "formula" in msgpack.unpackb(data)[2]
        ]
        if not cases:
            self.skipTest("no formula is stored")
        self.assert_agreement(cases)

    def test_forgeries_fail_their_rule(self):
        cases = [
            (f"{name} {changes!r:.100}", encode(changed(fresh(name), **changes)), rule)
            for rule, name, changes in FORGERIES
        ]
        old = msgpack.packb(["lyapcert", 1, {"formula": written("next")}])
        self.assert_agreement([*cases, ("in version 1", old, "format")])

    def test_rulings(self):
        """Every verdict on some claims about random formulas."""
        files = []
        for seed in range(MUTANTS):
            random = Random(seed)
            try:
                body, outcome = random_formula(random)
            except second_checker.Rejected:
                continue
            share = Fraction(3, 100)
            body["bounds"] = [[claim(x, -share, share) for x in row] for row in outcome.table]
            conditions = [
                {
                    "value": {"comparison": random.choice(ORDERS), "bound": random.choice("012")},
                    "radius": random.choice(["0", "1/2", "-1"]),
                }
                for _ in range(random.choice([0, 1, 1, 2, 2, 3]))
            ]
            for expected in ["infinity", {"number": conditions}, {"truth": seed % 2 == 0}]:
                for word in ["confirmed", "refuted", "refuted-for-all-roundings"]:
                    ruling = {"expected": expected, "verdict": word, "formula": body}
                    data = msgpack.packb(["lyapcert", 2, {"ruling": ruling}])
                    files.append((f"seed {seed}: {expected} is {word}", data))
        found = first_verdicts([data for _, data in files])
        for (label, data), first in zip(files, found, strict=True):
            with self.subTest(label):
                self.assertEqual(first, second(data)[0])
        self.assertEqual(set(found), {VERIFIED, "ruling-curve", "ruling-kind", "ruling-verdict"})

    def test_mutants(self):
        bodies = (
            pair for name in [*FORMULAS, *WRITTEN] for pair in mutants(name, fresh, MUTANTS // 2)
        )
        seen = self.assert_agreement([(label, encode(body), None) for label, body in bodies])
        self.assertGreater(len(seen), 25)

    def test_random_formulas_have_the_same_ranges(self):
        """lyapcert accepts the second checker's ranges 3% wider, and not with an end 3% further in."""
        cases, share = [], Fraction(3, 100)
        for seed in range(4 * MUTANTS):
            try:
                body, outcome = random_formula(Random(seed))
            except second_checker.Rejected:
                continue
            body["bounds"] = [[claim(x, -share, share) for x in row] for row in outcome.table]
            cases.append((f"seed {seed}", encode(body), VERIFIED))
            found = outcome.table[-1][0] if outcome.table else None
            if found and not found.infinite() and found.upper - found.lower > Fraction(1, 10**100):
                side = (-1) ** seed * share
                body["bounds"][-1][0] = claim(found, side, side)
                cases.append((f"seed {seed}, moved", encode(body), "claim"))
        seen = self.assert_agreement(cases)
        outcomes = [(VERIFIED, True), (VERIFIED, False), (VERIFIED, None), ("claim", None)]
        self.assertGreater(min(seen[outcome] for outcome in outcomes), len(cases) / 50)
