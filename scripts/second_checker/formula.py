"""The value of each node of a formula, in each state and at each time: Lemma "formulas"."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import ceil, floor, inf
from typing import Any

from . import ranges
from .encoding import Record, require
from .question import Node, Question, listed, operands
from .ranges import Range, Truth, below, conjunction, disjunction, exactly, negate, negation
from .steps import Operator

# A range, a Boolean, or None for what is unknown or open.
Value = Any

CONNECTIVES: dict[str, Callable[..., Value]] = {
    "not": negation,
    "and": lambda a, b: conjunction([a, b]),
    "or": lambda a, b: disjunction([a, b]),
    "implies": lambda a, b: disjunction([negation(a), b]),
    "if-else": lambda test, a, b: either(a, b) if test is None else a if test else b,
}
# These need every operand.
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "below": below,
    "at-most": lambda a, b: negation(below(b, a)),
    "at-least": lambda a, b: negation(below(a, b)),
    "above": lambda a, b: below(b, a),
    "equal": lambda a, b: ranges.equal(a, b) if isinstance(a, Range) else a == b,
    "unequal": lambda a, b: negation(apply("equal", a, b)),
    "negate": negate,
    "floor": lambda a: ranges.rounded(a, floor),
    "ceil": lambda a: ranges.rounded(a, ceil),
    "add": ranges.add,
    "subtract": lambda a, b: ranges.add(a, negate(b)),
    "multiply": ranges.multiply,
    "divide": ranges.divide,
    "min": ranges.least,
    "max": lambda a, b: negate(ranges.least(negate(a), negate(b))),
    "pow": ranges.power,
    "log": ranges.logarithm,
}


def either(a: Value, b: Value) -> Value:
    if isinstance(a, Range) and isinstance(b, Range):
        return ranges.hull(a, b)
    return a if a == b else None


def apply(function: str, *values: Value) -> Value:
    if function in CONNECTIVES:
        return CONNECTIVES[function](*values)
    return None if None in values else FUNCTIONS[function](*values)


def filtered(kind: str, values: list[Value], inside: list[Truth], order: list[int]) -> Value:
    def fold(function: str, neutral: Value, terms: list[Value] = values) -> Value:
        own = (apply("if-else", x, term, neutral) for x, term in zip(inside, terms, strict=True))
        return reduce(lambda a, b: apply(function, a, b), own, neutral)

    match kind:
        case "forall" | "exists":
            return fold("and", True) if kind == "forall" else fold("or", False)
        case "min" | "max":
            end = inf if kind == "min" else -inf
            return fold(kind, Range(end, end)) if True in inside else None
        case "sum":
            return fold("add", exactly(0))
        case "count":
            ones = [apply("if-else", value, exactly(1), exactly(0)) for value in values]
            return fold("add", exactly(0), ones)
        case "avg":
            size = fold("add", exactly(0), [exactly(1)] * len(values))
            return apply("divide", fold("add", exactly(0)), size)
        case "state":
            sure = inside.count(True) == 1 and None not in inside
            return values[inside.index(True)] if sure else None
    candidates = []
    for state in order:
        if inside[state] is not False:
            candidates.append(values[state])
        if inside[state]:
            return reduce(either, candidates)
    return None


def widened(value: Range | None) -> Range:
    match value:
        case Range(Fraction() as lower, Fraction() as upper):
            return Range(*ranges.to_decimals(lower, upper))
    return value or Range(-inf, inf)


@dataclass
class Outcome:
    """The reported ranges for each time and state of interest, and the property's truth value."""

    table: list[list[Range]]
    truth: Truth
    is_truth: bool
    open_start: bool


def evaluate(body: Record) -> Outcome:
    question = Question(body["question"])
    states, times = question.states, range(len(question.times) or 1)
    count = sum(kind == "operator" for kind, _ in question.nodes)
    require(len(body["proofs"]) == count, "formula-proofs")
    proofs = iter(body["proofs"])
    tables: list[list[list[Value]]] = []

    def column(node: Node, given: list[list[Value]]) -> list[Value]:
        kind, content = node
        match kind:
            case "truth" | "number":
                return [content if kind == "truth" else exactly(content) for _ in states]
            case "states":
                return [state in content["members"] for state in states]
            case "values":
                return [exactly(x) for x in listed(content[1], len(states), "question-data")]
            case "filter":
                return [filtered(content[0][0], given[0], given[1], question.order)] * len(states)
        return [apply(content[0][0], *values) for values in zip(*given, strict=True)]

    for node in question.nodes:
        given = [tables[at] for at in operands(node)]
        if node[0] == "operator":
            table = Operator(question, node[1], next(proofs)).values([own[-1] for own in given])
            tables.append(table * (len(times) // len(table)))
        else:
            tables.append([column(node, [own[time] for own in given]) for time in times])

    start, reported = tables[question.start][-1], question.reported()
    interesting = [state for state in states if start[state] is not False]
    require(bool(interesting), "query-start")
    rows = [] if reported is None else tables[reported]
    is_truth = question.types[-1] == "t"
    truth = filtered("forall", tables[-1][-1], start, []) if is_truth else None
    reports = [[widened(row[s]) for s in interesting] for row in rows]
    return Outcome(reports, truth, is_truth, None in start)


def claimed(claim: Record) -> Range:
    infinities = {"infinity": inf, "minus-infinity": -inf}
    lower, upper = (infinities.get(kind, x) for kind, x in (claim["lower"], claim["upper"]))
    return Range(lower, upper)


def check(body: Record) -> Outcome:
    outcome = evaluate(body)
    require([*map(len, body["bounds"])] == [*map(len, outcome.table)], "claim-shape")
    for claims, row in zip(body["bounds"], outcome.table, strict=True):
        for claim, found in zip(map(claimed, claims), row, strict=True):
            require(claim.lower <= found.lower and found.upper <= claim.upper, "claim")
    return outcome
