"""Σ ψ_k·x_k(goal) ≤ z_s(t) ≤ 1 − Σ ψ_k·x_k(not goal): Lemmas "lost mass" and "Poisson weights"."""

from fractions import Fraction
from itertools import accumulate
from math import floor

from .encoding import Record, require
from .exact import Interval
from .problem import Live


def poisson_weights(mean: Fraction, peak: int) -> tuple[dict[int, int], int]:
    """The numerators v_k of ψ, and their denominator."""
    weights = {floor(mean): peak}
    k = floor(mean)
    while k > 0 and weights[k]:
        weights[k - 1] = floor(weights[k] * k / mean)
        k -= 1
    k = floor(mean)
    while weights[k]:
        weights[k + 1] = floor(weights[k] * mean / (k + 1))
        k += 1
    return weights, sum(weights.values()) + 2 * (k + 1) ** 2


def intervals(live: Live, proof: Record) -> list[dict[int, Interval]]:
    rate, steps, width, cutoff = proof["rate"], proof["steps"], proof["width"], proof["cutoff"]
    chain = live.chain("uniformisation-chain")
    require(cutoff < width <= 4096, "uniformisation-width")
    require(rate > 0, "uniformisation-rate")
    require(rate * live.query["times"][-1] <= steps <= 10**8, "uniformisation-steps")
    one = 1 << width
    shares = []
    for state, choice in enumerate(chain):
        leaving = [(target, floor(one * r / rate)) for target, r in choice]
        staying = one - sum(share + 1 for _, share in leaving)
        require(staying >= 0, "uniformisation-exit")
        shares.append([*leaving, (state, staying)])

    def step(mass: list[int]) -> list[int]:
        after = [0] * live.goal + mass[live.goal :]
        for state, row in enumerate(shares):
            if mass[state] >> cutoff:
                for target, share in row:
                    after[target] += mass[state] * share >> width
        return after

    horizon, earning = live.query["times"][-1], live.forcing.incomes is not None
    worth = [live.value(s) + live.income(s) * horizon for s in range(live.goal)]
    worth += [Fraction(1), Fraction(0)]
    counts = [[floor(one * y) for y in worth], [floor(one * (1 - y)) for y in worth]]

    poisson = [poisson_weights(rate * time, one << 64) for time in live.query["times"]]
    # Later steps have the weight 0 at every time bound.
    last = min(steps, max(max(weights) for weights, _ in poisson))
    table: list[dict[int, Interval]] = [{} for _ in poisson]
    for start in live.interesting():
        mass = [(one - 1) * (state == start) for state in range(live.sink + 1)]
        history: tuple[list[int], list[int]] = [], []
        for _ in range(last + 1):
            for side, count in zip(history, counts, strict=True):
                side.append(sum(x * y >> width for x, y in zip(mass, count, strict=True)))
            mass = step(mass)
        # With an income, step k stands for the earnings of all earlier ones.
        sides = [list(accumulate(side, initial=0)) if earning else side for side in history]
        for row, time, (weights, denominator) in zip(
            table, live.query["times"], poisson, strict=True
        ):
            inside, outside = (
                Fraction(sum(v * side[k] for k, v in weights.items() if k <= last))
                / (one * denominator)
                for side in sides
            )
            if not earning:
                row[start] = inside, 1 - outside
            elif time:
                row[start] = inside / (rate * horizon), (time - outside / rate) / horizon
            else:
                row[start] = Fraction(0), Fraction(0)
    return table
