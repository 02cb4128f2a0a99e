"""Both checkers give the same verdict. From the repository's root:

LYAPCERT=target/release/lyapcert python3 -m unittest discover -s tests/python
"""

import unittest
from collections import Counter
from fractions import Fraction

import msgpack
from forging import changed, mutants, pack, places
from questions import PLAIN
from samples import (
    MUTANTS,
    RECIPES,
    ROOT,
    VERIFIED,
    encode,
    first_verdicts,
    proved,
    sample,
    second_verdict,
)

from scripts import second_checker


def vector(*entries, shift=0):
    return {"shift": shift, "entries": pack(entries)}


def matrix(exponents, *entries):
    return {"exponents": exponents, "entries": pack(entries)}


def step(time, *actions):
    return {"from": time, "actions": list(actions)}


def segment(start, end, **points):
    return {"start": start, "end": end, "points": points or {"continued": 3}}


ANYTHING = [[{"lower": "0", "upper": "1"}]]
NOTHING_KEPT = {"kept": [], "escape": [], "growth": "0", "proof": PLAIN}
FORGERIES = [
    ("model-shape", "envelope", {"targets__0": 5}),
    ("model-positive", "envelope", {"values__0": "0"}),
    ("model-kind", "maximum", {"kind": "ctmc"}),
    ("model-kind", "automaton", {"kind": "ctmdp"}),
    ("model-distribution", "automaton", {"values__1": "1/2"}),
    ("state-set", "envelope", {"goal__members": [4, 4]}),
    ("query-start", "envelope", {"query__start__members": [], "bounds": [[]]}),
    ("query-times", "envelope", {"times": ["-1"]}),
    ("query-objective", "maximum", {"objective": "chain"}),
    ("policy-order", "maximum", {"policy": [step("0"), step("0")]}),
    ("policy-action", "maximum", {"policy": [step("0", [0, 2])]}),
    ("policy-action", "policy", {"tube__policy": [step("0", [0, 2])]}),
    ("immediate-cycle", "automaton", {"targets__0": 0}),
    ("claim-shape", "envelope", {"bounds": []}),
    ("claim", "maximum", {"objective": "min-over-timed-policies"}),
    ("claim", "maximum", {"policy": []}),
    ("claim", "policy", {"objective": {"policy": []}}),
    ("claim", "uniformisation", {"avoid__members": [0]}),
    ("lumping-chain", "maximum", {"lumping": [0]}),
    ("lumping-blocks", "lumped", {"lumping": [0, 0, 2, 2]}),
    ("lumping", "lumped", {"lumping": [0, 1, 0, 1]}),
    ("tube-width", "maximum", {"point": 63}),
    ("tube-weight-positive", "weighted", {"weights__values__0__0": 0}),
    ("tube-weight", "weighted", {"growth": "0"}),
    ("tube-weight-cycle", "cycle", {"weights": {"values": [[1, 0]] * 4, "growth": "0"}}),
    ("tube-scale", "maximum", {"scale": 0}),
    ("tube-basis", "stored", {"basis__0": vector(1)}),
    ("tube-mantissa", "stored", {"basis__0": vector(1, 1, shift=5000)}),
    ("tube-coefficients", "stored", {"stored__0": vector(0, 0, 0)}),
    (
        "tube-coefficients-size",
        "maximum",
        {
            "basis": [vector(0)] * 5,
            "segments__0__points": {"stored": [vector(*[1] * 5, shift=62)]},
        },
    ),
    ("tube-degree", "stored", {"stored": []}),
    ("tube-adjacent", "maximum", {"segments__0__start": "1/1000"}),
    (
        "tube-forward",
        "instant",
        {"times": ["1"], "segments": [segment("0", "0"), segment("0", "1")]},
    ),
    ("tube-switch", "maximum", {"policy": [step("1/1000000")]}),
    ("tube-horizon", "maximum", {"times": ["3"]}),
    ("tube-length", "maximum", {"scale": 100}),
    (
        "tube-growth",
        "maximum",
        {
            "weights": {"values": [[1, 0]], "growth": "20000"},
            "policy": [],
            "times": ["40"],
            "segments": [segment(str(k), str(k + 1), continued=0) for k in range(40)],
        },
    ),
    ("uniformisation-chain", "maximum", {"proof": PLAIN}),
    ("uniformisation-width", "uniformisation", {"cutoff": 62}),
    ("uniformisation-rate", "uniformisation", {"rate": "0"}),
    ("uniformisation-steps", "uniformisation", {"steps": 1}),
    ("uniformisation-exit", "uniformisation", {"rate": "1"}),
    ("truncation-chain", "maximum", {"proof": {"truncated": NOTHING_KEPT}}),
    ("truncation-states", "truncated", {"kept__5": 9}),
    ("truncation-sign", "truncated", {"growth": "-1"}),
    ("truncation-escape", "truncated", {"growth": "0"}),
    (VERIFIED, "envelope", {"proof": {"truncated": NOTHING_KEPT}, "bounds": ANYTHING}),
    ("envelope-chain", "envelope", {"kind": "ma", "immediate": [0], "values": ["1/2"] * 4}),
    ("envelope-size", "envelope", {"envelope__start": matrix([0] * 257, *[0] * 257)}),
    ("envelope-shape", "envelope", {"limit": matrix([0], 1)}),
    ("lmi-output", "envelope", {"metric": matrix([0] * 4, 0, 0, 0, 0)}),
    ("reduced-growth", "envelope", {"growth": "-100", "growth_witness": "elimination"}),
    ("lmi-decay", "envelope", {"kappa": "100", "decay_witness": "elimination"}),
    ("envelope-range", "envelope", {"growth": "100000"}),
    ("reduced-exponential", "envelope", {"times": [str(2**130)]}),
    (VERIFIED, "envelope", {"output_witness": "elimination", "decay_witness": "elimination"}),
    (VERIFIED, "envelope", {"kappa": "-1", "decay_witness": "elimination", "bounds": ANYTHING}),
    (VERIFIED, "maximum", {"threshold": {"comparison": "above", "bound": "1/2"}}),
    (VERIFIED, "lumped", {"proof": PLAIN}),
    (VERIFIED, "envelope", {"avoid__members": [4]}),
    (VERIFIED, "policy", {"tube__policy": [step("1/1000000")]}),
    (VERIFIED, "instant", {"segments": [segment("5", "-1")]}),
    (VERIFIED, "maximum", {"values__0": "006/02"}),
    *(
        ("format", "maximum", {"values__0": text})
        for text in ["+3", "3.0", " 3", "3/-1", "3/0", "3_0", "٣", "3\n", "", 3, 3.0, "3" * 20001]
    ),
    ("format", "maximum", {"targets__0": 2**32}),
    ("format", "maximum", {"targets__0": True}),
    ("format", "maximum", {"tube__comment": "unknown"}),
    ("format", "maximum", {"segments__0__points": {"continued": 256}}),
    ("format", "stored", {"basis__0__entries": [2, b"abc"]}),
    ("format", "stored", {"basis__0__entries": [0, b""]}),
]

# Other spellings of the same content, which the format does not define. lyapcert reads them.
MISSPELLINGS = [
    ("maximum", {"goal": ["goal", [1]]}),
    ("maximum", {"kind": 1}),
    ("maximum", {"kind": {"ctmdp": None}}),
    ("maximum", {"values__0": b"3"}),
    ("maximum", {"formula": b"goal"}),
    ("maximum", {"targets": b"\1\2\1"}),
    ("stored", {"basis__0__entries": [1, [0, 0]]}),
    ("stored", {"basis__0__entries": [1, "aa"]}),
]


class Agreement(unittest.TestCase):
    def assert_verdicts(self, cases):
        """Each case is a label, a certificate and the verdict that both must give."""
        firsts = first_verdicts([certificate for _, certificate, _ in cases])
        for (label, certificate, expected), first in zip(cases, firsts, strict=True):
            with self.subTest(label):
                self.assertEqual((first, second_verdict(certificate)), (expected, expected))

    def assert_forgeries(self, forgeries):
        self.assert_verdicts(
            [
                (f"{name} {changes!r:.100}", encode(changed(sample(name), **changes)), rule)
                for rule, name, changes in forgeries
            ]
        )

    def test_the_samples_are_of_every_kind(self):
        used = {key for name in RECIPES for parent, key in places(sample(name)) if parent[key]}
        kinds = {"envelope", "deflation", "factor", "uniformisation", "tube", "stored", "continued"}
        self.assertLessEqual(kinds | {"truncated", "lumping", "immediate", "policy"}, used)
        for name in ("weighted", "layers"):
            self.assertIsNotNone(sample(name)["proof"]["tube"]["weights"], name)

    def test_new_certificates_are_verified(self):
        self.assert_verdicts([(name, proved(name), VERIFIED) for name in RECIPES])

    def test_stored_certificates_are_verified(self):
        cases = []
        for path in sorted(ROOT.glob("certs/*.msgpack")):
            data = path.read_bytes()
            proof = msgpack.unpackb(data)[2].get("reachability", {}).get("proof", {})
            if len(data) < 10_000 and proof.keys() & second_checker.transient.PROOFS.keys():
                cases.append((path.name, data, VERIFIED))
        self.assertTrue(cases)
        self.assert_verdicts(cases)

    def test_forgeries_fail_their_rule(self):
        self.assert_forgeries(FORGERIES)

    def test_the_second_checker_rejects_other_spellings(self):
        for name, changes in MISSPELLINGS:
            with self.subTest(changes):
                self.assertEqual(second_verdict(encode(changed(sample(name), **changes))), "format")

    def test_broken_files_are_rejected(self):
        data = proved("maximum")
        repeated = data.replace(b"\x82\xa5lower", b"\x83\xa5lower\xa10\xa5lower")
        broken = {"cut": data[:-1], "longer": data + b"\0", "repeated": repeated}
        self.assert_verdicts([(label, bad, "format") for label, bad in broken.items()])

    def test_mutants(self):
        labels, mutants = zip(*self.mutants(), strict=True)
        seen = Counter()
        for label, mutant, first in zip(labels, mutants, first_verdicts(mutants), strict=True):
            second = second_verdict(mutant)
            seen[second] += 1
            with self.subTest(label):
                self.assertEqual(first, second)
        self.assertGreater(len(seen), 25)
        self.assertGreater(min(seen["claim"], seen[VERIFIED]), len(mutants) / 20)

    def test_the_proved_intervals_are_the_same(self):
        """lyapcert accepts the second checker's intervals a hair wider, and not a hair narrower."""
        cases = []
        for label, mutant in [*((n, proved(n)) for n in RECIPES), *self.mutants()[::3]]:
            try:
                table = second_checker.proved_intervals(second_checker.decode(mutant)[1])
            except second_checker.Rejected:
                continue
            body = msgpack.unpackb(mutant)[2]["reachability"]
            body["bounds"] = [[moved(*interval, -1, 1) for interval in row] for row in table]
            cases.append((f"wider: {label}", encode(body), VERIFIED))
            lower, upper = table[-1][0]
            for signs in [(1, 1), (-1, -1)] if lower < upper else []:
                body["bounds"][-1][0] = moved(lower, upper, *signs)
                cases.append((f"moved by {signs}: {label}", encode(body), "claim"))
        firsts = first_verdicts([certificate for _, certificate, _ in cases])
        for (label, _, expected), first in zip(cases, firsts, strict=True):
            with self.subTest(label):
                self.assertEqual(first, expected)

    @staticmethod
    def mutants():
        bodies = (pair for name in RECIPES for pair in mutants(name, sample, MUTANTS))
        return [(label, encode(body)) for label, body in bodies]


def moved(lower, upper, lower_sign, upper_sign):
    """The hair allows for lyapcert's rounding to 64 bits."""
    hair = (upper - lower) / Fraction(2**40)
    return {"lower": str(lower + lower_sign * hair), "upper": str(upper + upper_sign * hair)}
