"""The value of one operator, from its stages: the section "Steps", and Lemmas "next", "stages" and
"rounded rates"."""

from fractions import Fraction
from itertools import groupby
from math import inf
from typing import Any

from . import drift, transient
from .drift import MAXIMUM, MINIMUM, OPPOSITE, Drift
from .encoding import Record, require
from .problem import Forcing, check_states, closure, live_states
from .question import Node, Question, Window
from .ranges import (
    End,
    Range,
    Truth,
    complement,
    conjunction,
    exactly,
    hull,
    negation,
    to_decimals,
)

# A range for each window and each output.
Table = list[list[Range]]
ZERO, ONE = Fraction(0), Fraction(1)


def as_until(kind: str, left: list[Truth], right: list[Truth]) -> list[list[Truth]]:
    """The sets of the `until` that a path formula is, or is the complement of."""
    if kind == "until":
        return [left, right]
    not_left, not_right = list(map(negation, left)), list(map(negation, right))
    if kind == "release":
        return [not_left, not_right]
    return [list(map(conjunction, zip(x, not_right, strict=True))) for x in (left, not_left)]


def later(policy: list[Record], length: Fraction) -> list[Record]:
    """The policy for a wait that ends when `length` remains."""
    first = [pair for step in policy if step["from"] <= length for pair in step["actions"]]
    rest = [step | {"from": step["from"] - length} for step in policy if step["from"] > length]
    return [{"from": ZERO, "actions": first}, *rest]


def sharing(window: Window) -> tuple[bool, Fraction | None]:
    """Neighbouring windows that agree in this share their steps."""
    start, end = window
    return start > 0, None if end is None else end - start if start else ZERO


class Operator:
    def __init__(self, question: Question, content: tuple[Node, Node], proof: Record) -> None:
        self.question, self.outputs, self.stages = question, proof["states"], list(proof["stages"])
        (self.objective, policy), self.measure = content
        self.policy: list[Record] = policy or []
        self.windows = question.windows(self.measure)
        check_states(self.outputs, len(question.states))

    def values(self, sets: list[list[Truth]]) -> Table:
        """A range for each window and each state of the model."""
        kind, content = self.measure
        dual = kind == "path" and content[0][0] != "until"
        if kind == "path":
            sets = as_until(content[0][0], *sets)
        if dual:
            self.objective = OPPOSITE.get(self.objective, self.objective)
        readings = [False, True] if any(None in own for own in sets) else [False]
        tables = [
            self.reading([{s for s, x in enumerate(own) if x or (x is None and r)} for own in sets])
            for r in (readings if self.outputs else [])
        ]
        require(not self.stages, "formula-stages")
        anything = Range(ZERO, inf if kind == "reward" else ONE)
        result = [[anything for _ in self.question.states] for _ in self.windows]
        for window, row in enumerate(result):
            for at, state in enumerate(self.outputs):
                found = hull(tables[0][window][at], tables[-1][window][at])
                row[state] = complement(found) if dual else found
        return result

    def reading(self, sets: list[set[int]]) -> Table:
        question = self.question
        match self.measure:
            case "next", _:
                return [[self.next(state, *sets) for state in self.outputs]]
            case "path", _:
                groups = groupby(self.windows, sharing)
                return [row for _, group in groups for row in self.until(*sets, windows=[*group])]
            case "share", _:
                inside = sets[0] - question.immediate
                incomes = [[Fraction(s in inside)] * len(c) for s, c in enumerate(question.choices)]
                return [self.drift(self.outputs, incomes, {}, None, ONE)]
            case _, (position, ("at", _)):
                return self.instant(question.rewards[position][0])
            case _, (position, ("within", _)):
                return self.cumulative(question.incomes(position))
        position, (kind, _) = self.measure[1]
        prizes: dict[int, End] = {state: ZERO for own in sets for state in own}
        never: dict[str, End | None] = {"until": inf, "total": ZERO, "average": None}
        return [self.drift(self.outputs, question.incomes(position), prizes, never[kind], inf)]

    def stage(self, kind: str) -> Any:
        require(bool(self.stages) and self.stages[0][0] == kind, "formula-stages")
        return self.stages.pop(0)[1]

    def stationary(self) -> dict[int, int]:
        require(not any(0 < step["from"] < 1 for step in self.policy), "policy-stationary")
        return dict(later(self.policy, ZERO)[0]["actions"])

    def next(self, state: int, inside: set[int]) -> Range:
        question, share, ends = self.question, self.question.rounding, []
        for choice, loop in zip(question.choices[state], question.loops[state], strict=True):
            weights = [*choice, (state, loop if choice or loop else ONE)]
            hit = sum(weight for to, weight in weights if to in inside)
            miss = sum(weight for _, weight in weights) - hit
            ends.append([hit * (1 + d) / (hit * (1 + d) + miss * (1 - d)) for d in (-share, share)])
        if self.objective == "policy":
            ends = [ends[self.stationary().get(state, 0)]]
        lower, upper = zip(*ends, strict=True)
        return Range(
            (max if self.objective == MAXIMUM else min)(lower),
            (min if self.objective == MINIMUM else max)(upper),
        )

    def drift(
        self,
        outputs: list[int],
        incomes: list[list[Fraction]] | None,
        prizes: dict[int, End],
        never: End | None,
        most: End,
    ) -> list[Range]:
        step = Drift(self.question, self.objective, self.stationary(), incomes, prizes, never)
        found = drift.ranges(step, self.stage("drift"), most)
        return [found[state] for state in outputs]

    def transient(
        self,
        outputs: list[int],
        times: list[Fraction],
        forcing: Forcing,
        goal: set[int],
        allowed: set[int],
        elapsed: Fraction = ZERO,
        probability: bool = True,
    ) -> Table:
        """`elapsed` is the time that remains to the horizon when the step ends."""
        question, given = self.question, self.objective == "policy"
        query = {
            "objective": (self.objective, later(self.policy, elapsed) if given else None),
            "goal": {"members": sorted(goal)},
            "avoid": {"members": [s for s in question.states if s not in allowed]},
            "start": {"members": outputs},
            "times": times,
        }
        lumping, proof = self.stage("transient")
        table = transient.intervals(live_states(question.model, query, forcing), lumping, proof)
        return [
            [self.unrounded(*to_decimals(*interval), time, probability) for interval in row]
            for time, row in zip(times, table, strict=True)
        ]

    def unrounded(
        self, lower: Fraction, upper: Fraction, time: Fraction, probability: bool
    ) -> Range:
        """Lemma "rounded rates"."""
        question = self.question
        if upper == 0 or (probability and lower == 1):
            return Range(lower, upper)
        entries = max(len(choice) for own in question.choices for choice in own)
        fastest = entries * max(question.model["transitions"]["values"], default=0)
        error = 2 * question.rounding * (fastest * time + 1)
        return Range(max(lower - error, ZERO), min(upper + error, ONE if probability else inf))

    def from_zero(
        self, left: set[int], right: set[int], outputs: list[int], ends: list[Fraction | None]
    ) -> Table:
        times = [end for end in ends if end is not None]
        if times:
            return self.transient(outputs, times, Forcing(), right, left)
        stopped = (s for s in self.question.states if s in right or s not in left)
        return [self.drift(outputs, None, {s: Fraction(s in right) for s in stopped}, ZERO, ONE)]

    def until(self, *sets: set[int], windows: list[Window]) -> Table:
        (left, right), (waits, length) = sets, sharing(windows[0])
        if not waits:
            return self.from_zero(left, right, self.outputs, [end for _, end in windows])
        timed = sorted(left - self.question.immediate)
        if timed and length != 0:
            [first] = self.from_zero(left, right, timed, [length])
        else:
            first = [exactly(state in right) for state in timed]
        values = [ZERO for _ in self.question.states]
        for state, found in zip(timed, first, strict=True):
            values[state] = Fraction(found.upper)
        gap = max((found.upper - found.lower for found in first), default=ZERO)
        starts, elapsed = [start for start, _ in windows], ONE if length is None else length
        table = self.transient(self.outputs, starts, Forcing(values), set(), left, elapsed)
        sources: dict[int, list[int]] = {}
        for state in left:
            for to, _ in (entry for choice in self.question.choices[state] for entry in choice):
                sources.setdefault(to, []).append(state)
        wide = [s for s, found in zip(timed, first, strict=True) if found.lower != found.upper]
        exposed = closure(wide, sources)
        return [
            [
                Range(max(z.lower - gap * (state in exposed), ZERO), min(z.upper, ONE))
                for state, z in zip(self.outputs, row, strict=True)
            ]
            for row in table
        ]

    def scaled(self, unit: Fraction, forcing: Forcing) -> Table:
        times = [end for _, end in self.windows if end is not None]
        everywhere = set(self.question.states)
        table = self.transient(self.outputs, times, forcing, set(), everywhere, probability=False)
        return [[Range(unit * z.lower, unit * z.upper) for z in row] for row in table]

    def instant(self, rewards: list[Fraction] | None) -> Table:
        if rewards is None:
            return [[exactly(0) for _ in self.outputs] for _ in self.windows]
        unit = max(rewards) or ONE
        return self.scaled(unit, Forcing(values=[reward / unit for reward in rewards]))

    def cumulative(self, incomes: list[list[Fraction]]) -> Table:
        question, horizon = self.question, self.windows[-1][1] or ZERO
        at_once = max((max(incomes[s]) for s in question.immediate), default=ZERO)
        require(not (question.rounding and at_once), "formula-rounding")
        timed = (max(own) for s, own in enumerate(incomes) if s not in question.immediate)
        unit = max(at_once, horizon * max(timed, default=ZERO)) or ONE
        return self.scaled(unit, Forcing(incomes=[[c / unit for c in own] for own in incomes]))
