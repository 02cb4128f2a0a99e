"""The intervals that a proof with a time bound gives: the section "Reachability"."""

from collections.abc import Callable
from fractions import Fraction

from . import envelope, truncation, tube, uniformisation
from .encoding import Record
from .exact import Interval
from .problem import Live, closure, lump

PROOFS: dict[str, Callable[[Live, Record], list[dict[int, Interval]]]] = {
    "envelope": envelope.intervals,
    "truncated": lambda live, proof: truncation.intervals(live, proof, derive),
    "tube": tube.intervals,
    "uniformisation": uniformisation.intervals,
}


def clamps(live: Live) -> tuple[Fraction, Fraction | None]:
    """Lemma "range"."""
    leaks = any(to == live.sink for own in live.choices for choice in own for to, _ in choice)
    least = min(map(live.value, range(live.timed)), default=Fraction(0))
    earns_at_once = any(
        live.income(s, action)
        for s in range(live.timed, live.goal)
        for action in range(len(live.choices[s]))
    )
    return Fraction(0) if leaks else least, None if earns_at_once else Fraction(1)


def leading(live: Live, at_once: bool, marked: list[int]) -> set[int]:
    """The states from which a path leads to a marked one; `at_once`, none leaves a timed state."""
    sources: dict[int, list[int]] = {}
    for state in range(live.timed if at_once else 0, live.goal):
        for to, _ in (entry for choice in live.choices[state] for entry in choice):
            sources.setdefault(to, []).append(state)
    return closure(marked, sources)


def derive(live: Live, named: tuple[str, Record]) -> list[list[Interval]]:
    kind, proof = named
    table = PROOFS[kind](live, proof)
    least, most = clamps(live)
    short = [live.sink, *(s for s in range(live.timed) if live.value(s) < 1)]
    falls = [leading(live, at_once, short) for at_once in (False, True)]
    worthy = [live.goal, *filter(live.value, range(live.timed))] + [
        s
        for s in range(live.timed, live.goal)
        if any(live.income(s, action) for action in range(len(live.choices[s])))
    ]
    rises = leading(live, True, worthy)

    def clamp(value: Fraction) -> Fraction:
        return max(least, value if most is None else min(value, most))

    def interval(time: Fraction, state: int, row: dict[int, Interval]) -> Interval:
        if state >= live.goal:
            return Fraction(state == live.goal), Fraction(state == live.goal)
        if time == 0 and state < live.timed:
            return live.value(state), live.value(state)
        if state not in falls[time == 0]:
            return Fraction(1), Fraction(1)
        if time == 0 and state not in rises:
            return Fraction(0), Fraction(0)
        return clamp(row[state][0]), clamp(row[state][1])

    return [
        [interval(time, state, row) for state in live.start]
        for time, row in zip(live.query["times"], table, strict=True)
    ]


def intervals(
    live: Live, lumping: list[int] | None, proof: tuple[str, Record]
) -> list[list[Interval]]:
    """For each time bound and start state."""
    return derive(live if lumping is None else lump(live, lumping), proof)
