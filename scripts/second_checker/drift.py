"""c + Dh on its side of 0 or g: Lemmas "drift of a total", "infinite totals" and "drift of an
average"."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf

from .encoding import Record, require
from .problem import Choice
from .question import Question
from .ranges import End, Range

LOWER, UPPER = 1, -1
MAXIMUM, MINIMUM = "max-over-timed-policies", "min-over-timed-policies"
OPPOSITE = {MAXIMUM: MINIMUM, MINIMUM: MAXIMUM}


@dataclass
class Drift:
    """A total, or an average if `never` is None. `actions` are those of a given policy."""

    question: Question
    objective: str
    actions: dict[int, int]
    incomes: list[list[Fraction]] | None
    prizes: dict[int, End]
    never: End | None


class Side:
    """One side's bound for each state. `sign` turns each inequality into one with ≥."""

    def __init__(self, step: Drift, fields: Record, sign: int) -> None:
        self.step, self.sign, self.unit, self.scale = step, sign, fields["unit"], fields["scale"]
        self.states = step.question.states
        lists = [fields[name]["values"] for name in ("values", "gains")]
        lists += [fields[name] for name in ("tiers", "ranks", "actions")]
        require(all(len(own) in (0, len(self.states)) for own in lists), "drift-shape")
        require(not lists[2 if step.never is None else 1], "drift-shape")
        require(self.unit > 0 and self.scale > 0, "drift-unit")
        self.h, self.g, self.tiers, self.ranks, self.actions = (
            own or [0] * len(self.states) for own in lists
        )
        self.follows = step.objective == (MAXIMUM if sign == LOWER else MINIMUM)
        exist = (a < len(own) for a, own in zip(self.actions, step.question.choices, strict=True))
        require(not self.follows or all(exist), "drift-action")

    def rows(self, s: int) -> Iterator[tuple[Choice, Fraction]]:
        """The weights and the income of each row of a state."""
        step, own = self.step, self.step.question.choices[s]
        actions = list(range(len(own)))
        if step.objective == "policy":
            actions = [step.actions.get(s, 0)]
        elif self.follows:
            actions = [self.actions[s]]
        for action in actions:
            yield own[action], step.incomes[s][action] if step.incomes else Fraction(0)

    def worst(self, number: Fraction, factor: int, share: Fraction) -> int:
        """The least of sign·factor·S·number, for a number that is known to within a share of it."""
        scaled: Fraction = self.scale * number
        ends = floor(scaled * (1 - share)), ceil(scaled * (1 + share))
        return min(self.sign * factor * end for end in ends)

    def holds(self, s: int, row: Choice, f: list[int], income: Fraction, gain: int = 0) -> bool:
        """Whether income + Df is on its side of the gain."""
        share = self.step.question.rounding
        terms = [self.worst(weight, f[to] - f[s], share) for to, weight in row]
        terms += [self.worst(income / self.unit, 1, share)]
        return sum(terms) + self.worst(Fraction(1), -gain, Fraction(0)) >= 0

    def lowers(self, s: int, row: Choice) -> bool:
        return any(self.ranks[to] < self.ranks[s] for to, _ in row)

    def average(self) -> list[End]:
        for s in self.states:
            timed = s not in self.step.question.immediate
            for row, income in self.rows(s):
                require(self.holds(s, row, self.g, Fraction(0)), "drift-gain")
                require(self.holds(s, row, self.h, income, self.g[s] * timed), "drift-row")
                require(timed or self.lowers(s, row), "drift-time")
        return [self.unit * gain for gain in self.g]

    def total(self) -> list[End]:
        bounds: list[End] = [inf if self.tiers[s] else self.unit * self.h[s] for s in self.states]
        for s, bound in enumerate(bounds):
            if s in self.step.prizes:
                prize = self.step.prizes[s]
                require(bound <= prize if self.sign == LOWER else bound >= prize, "drift-prize")
            elif self.sign == LOWER:
                for row, income in self.rows(s):
                    (self.infinite_row if self.tiers[s] else self.lower_row)(s, row, income)
            elif not self.tiers[s]:
                require(bound >= 0, "drift-sign")
                for row, income in self.rows(s):
                    self.upper_row(s, row, income)
        return bounds

    def upper_row(self, s: int, row: Choice, income: Fraction) -> None:
        require(not any(self.tiers[to] for to, _ in row), "drift-finite")
        require(self.holds(s, row, self.h, income), "drift-row")
        require(self.step.never == 0 or self.lowers(s, row), "drift-rank")

    def lower_row(self, s: int, row: Choice, income: Fraction) -> None:
        if not any(self.tiers[to] for to, _ in row):
            require(self.holds(s, row, self.h, income), "drift-row")
            require(self.h[s] <= 0 or self.progresses(s, row, income), "drift-rank")

    def infinite_row(self, s: int, row: Choice, income: Fraction) -> None:
        if not any(0 < self.tiers[to] < self.tiers[s] for to, _ in row):
            require(all(self.tiers[to] == self.tiers[s] for to, _ in row), "drift-tier")
            require(self.progresses(s, row, income), "drift-rank")

    def progresses(self, s: int, row: Choice, income: Fraction) -> bool:
        """A run that takes only such rows stops, or is worth ∞."""
        return self.step.never == inf or income > 0 or self.lowers(s, row)

    def bounds(self) -> list[End]:
        return self.average() if self.step.never is None else self.total()


def certainties(step: Drift) -> tuple[Drift, Drift]:
    """The totals that are infinite exactly where a probability is above 0, and below 1."""
    success = replace(step, prizes={s: inf if x else Fraction(0) for s, x in step.prizes.items()})
    failure = replace(
        step,
        objective=OPPOSITE.get(step.objective, step.objective),
        prizes={s: Fraction(0) if x else inf for s, x in step.prizes.items()},
        never=inf,
    )
    return success, failure


def differs(step: Drift, fields: Record | None) -> list[bool]:
    if fields is None:
        return [False for _ in step.question.states]
    return [bound == inf for bound in Side(step, fields, LOWER).total()]


def ranges(step: Drift, stage: Record, most: End) -> list[Range]:
    """For every state. `most` is 1 for a probability or a share, and else ∞."""
    certain = stage["positive"] is not None or stage["uncertain"] is not None
    require(not certain or (step.incomes is None and step.never == 0), "drift-certainty")
    lower = Side(step, stage["lower"], LOWER).bounds()
    upper = Side(step, stage["upper"], UPPER).bounds()
    success, failure = certainties(step)
    positive, uncertain = differs(success, stage["positive"]), differs(failure, stage["uncertain"])
    return [
        Range(
            max(low, Fraction(0)), min(high, most), above and low <= 0, below and high >= 1 == most
        )
        for low, high, above, below in zip(lower, upper, positive, uncertain, strict=True)
    ]
