"""The verdict on a published value of a formula: Lemma "rulings"."""

from math import inf

from . import formula
from .encoding import Record, require
from .ranges import Range, Truth, conjunction, exactly


def meets(found: Range, condition: Record, lenient: bool) -> Truth:
    comparison, bound = condition["value"]["comparison"][0], condition["value"]["bound"]
    side = 1 if comparison in ("below", "at-most") else -1
    moved = exactly(bound + side * abs(condition["radius"]) * lenient)
    truth: Truth = formula.apply(comparison, found, moved)
    return truth


def check(body: Record) -> None:
    (kind, expected), (verdict, _) = body["expected"], body["verdict"]
    outcome = formula.check(body["formula"])
    require(not body["formula"]["question"]["times"], "ruling-curve")
    require((kind == "truth") == outcome.is_truth, "ruling-kind")
    require(kind != "number" or len(expected) in (1, 2), "ruling-kind")
    claimed = [formula.claimed(claim) for row in body["formula"]["bounds"] for claim in row]
    if kind == "truth":
        holds = None if outcome.truth is None else outcome.truth == expected
    elif outcome.open_start:
        holds = None
    elif kind == "infinity":
        holds = conjunction(formula.apply("equal", x, Range(inf, inf)) for x in claimed)
    else:
        lenient = verdict == "refuted-for-all-roundings"
        holds = conjunction(meets(x, condition, lenient) for x in claimed for condition in expected)
    require(holds == (verdict == "confirmed"), "ruling-verdict")
