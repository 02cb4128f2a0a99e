"""u − below·w ≤ z ≤ u + above·w: Lemmas "comparison", "control points" and "rounded rows"."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import ceil, floor, trunc

from .encoding import Record, Rejected, require
from .exact import TWO, Interval, exp_up, magnitude, round_up
from .problem import Choice, Live, check_policy, closure

Point = list[int]
# Given a live state and the values of its choices, the one that counts.
Selector = Callable[[int, list[int]], int]

OPTIMA: dict[str, Selector] = {
    "max-over-timed-policies": lambda _, values: max(values),
    "min-over-timed-policies": lambda _, values: min(values),
}


def checked_weights(live: Live, given: Record | None) -> tuple[list[Fraction], Fraction]:
    """w, with the goal and the sink, and σ."""
    require(not given or not any(part.sweeps for part in live.components), "tube-weight-cycle")
    given = given or {"values": [(1, 0)] * live.goal, "growth": Fraction(0)}
    w, growth = [a * TWO**b for a, b in given["values"]], given["growth"]
    require(len(w) == live.goal and all(w), "tube-weight-positive")
    w += [Fraction(1), Fraction(0)]
    for s, own in enumerate(live.choices):
        for choice in own:
            drift = sum(r * (w[j] - w[s]) for j, r in choice)
            require(drift <= (growth * w[s] if s < live.timed else 0), "tube-weight")
    return w, growth


def excess(left: Iterable[int], right: Iterable[int]) -> int:
    """max (left − right)⁺"""
    return max([0, *(a - b for a, b in zip(left, right, strict=True))])


class Tube:
    def __init__(self, live: Live, proof: Record) -> None:
        self.live, self.width, self.point = live, proof["width"], proof["point"]
        require(self.point <= self.width <= 4096, "tube-width")
        self.scale = TWO ** proof["scale"]
        self.weights, self.growth = checked_weights(live, proof["weights"])
        self.rows = [
            [self.row(s, action, choice) for action, choice in enumerate(own)]
            for s, own in enumerate(live.choices)
        ]

        def longest(states: Iterable[int]) -> int:
            return max((len(a) for s in states for a, _ in self.rows[s]), default=0)

        depth = [0] * (live.sink + 1)
        for part in live.components:
            own = (1 + longest(part.states)) * (2 * part.sweeps * len(part.states) or 1)
            later = max(depth[j] for s in part.states for c in live.choices[s] for j, _ in c)
            for s in part.states:
                depth[s] = own + later
        self.immediate_error = max(depth)
        self.row_error = 2 * longest(range(live.timed)) + 1 + max(depth)

        require(
            all(len(v["entries"]["values"]) == live.timed for v in proof["basis"]), "tube-basis"
        )
        self.basis = [self.vector(stored) for stored in proof["basis"]]
        self.objective, given = live.query["objective"]
        self.policy = proof["policy"] if given is None else given
        check_policy(proof["policy"], live.model)

    def row(self, s: int, action: int, choice: Choice) -> tuple[list[tuple[int, int]], int]:
        """The a_j with their targets, and b."""
        one, w, timed = 1 << self.width, self.weights, s < self.live.timed
        scale = self.scale if timed else 1
        a = [(j, floor(one * r * w[j] / (w[s] * scale))) for j, r in choice]
        if self.live.forcing.incomes is not None:
            a.append((self.live.goal, floor(one * self.live.income(s, action) / (w[s] * scale))))
        if not timed:
            return a, 0
        b = sum(floor(one * r / scale) for _, r in choice)
        require(sum(a_j for _, a_j in a) + b + len(a) + len(choice) <= one, "tube-scale")
        return a, b

    def mantissas(self, values: list[int]) -> list[int]:
        require(all(abs(value) <= 1 << self.width for value in values), "tube-mantissa")
        return values

    def vector(self, stored: Record) -> list[int]:
        return self.mantissas([entry << stored["shift"] for entry in stored["entries"]["values"]])

    def stored_point(self, stored: Record) -> Point:
        require(len(stored["entries"]["values"]) <= len(self.basis), "tube-coefficients")
        x = self.vector(stored)
        require(sum(map(abs, x)) <= 4 << self.width, "tube-coefficients-size")
        sums = (
            sum(x_j * self.basis[j][s] for j, x_j in enumerate(x)) for s in range(self.live.timed)
        )
        return self.mantissas([value >> self.width for value in sums])

    def actions(self, time: Fraction) -> dict[int, int]:
        return dict(
            pair for step in self.policy if step["from"] <= time for pair in step["actions"]
        )

    def followed(self, time: Fraction) -> Selector:
        actions = self.actions(time)
        return lambda s, values: values[actions.get(self.live.original[s], 0)]

    def sides(self, time: Fraction) -> tuple[Selector, Selector]:
        """How the lower and the upper side choose."""
        own = self.followed(time)
        best = OPTIMA.get(self.objective, own)
        return (best, own) if self.objective == "min-over-timed-policies" else (own, best)

    def apply(self, s: int, y: list[int], select: Selector) -> int:
        """G"""
        sums = (sum(a_j * y[j] for j, a_j in a) - b * y[s] for a, b in self.rows[s])
        return select(s, [value >> self.width for value in sums])

    def completed(self, point: Point, select: Selector) -> list[int]:
        """The values of all states."""
        y = point + [0] * (self.live.goal - self.live.timed) + [1 << self.point, 0]
        for part in self.live.components:
            for _ in range(part.sweeps * ceil(Fraction(self.width + 2, 8)) or 1):
                before = list(y) if part.sweeps else y
                for s in part.states:
                    [y[s]] = self.mantissas([self.apply(s, y, select)])
                if y == before:
                    break
        return y

    def hopeless(self) -> set[int]:
        """The states that have exactly 0 under the policy: Lemma "live states"."""
        live = self.live
        if self.objective == "max-over-timed-policies":
            return set()
        taken = [self.actions(time) for time in [Fraction(0), *(p["from"] for p in self.policy)]]
        seeds, predecessors = [live.goal], defaultdict(list)
        for s, own in enumerate(live.choices):
            for action in {actions.get(live.original[s], 0) for actions in taken}:
                if live.value(s) or live.income(s, action):
                    seeds.append(s)
                for target, _ in own[action]:
                    predecessors[target].append(s)
        return set(range(live.goal)) - closure(seeds, predecessors)

    def segment(self, segment: Record, last: Point) -> tuple[list[Point], Fraction, Fraction]:
        """The control points, and the integrals of the defect on the lower and the upper side."""
        start, length = segment["start"], segment["end"] - segment["start"]
        shift = max(0, self.width - max(0, magnitude(length * self.scale) + 1))
        factor = floor(length * self.scale * 2**shift)
        require(factor <= 1 << self.width and self.growth * length <= 20_000, "tube-length")

        def slope(point: Point, select: Selector) -> Point:
            y = self.completed(point, select)
            return [factor * self.apply(s, y, select) >> shift for s in range(len(point))]

        kind, content = segment["points"]
        if kind == "stored":
            require(1 <= len(content) <= 256, "tube-degree")
            c, n = [self.stored_point(stored) for stored in content], len(content) - 1
        else:
            c, n, own = [last], content, self.followed(start)
            for k in range(n):
                terms = zip(slope(c[k], own), c[k], c[max(k - 1, 0)], strict=True)
                sums = (f - (2 * k - n) * here + k * before for f, here, before in terms)
                c.append(self.mantissas([trunc(Fraction(value, n - k)) for value in sums]))

        low, high = self.sides(start)
        below = above = 0
        for k, point in enumerate(c):
            terms = zip(c[max(k - 1, 0)], point, c[min(k + 1, n)], strict=True)
            derivative = [k * (b - a) + (n - k) * (after - b) for a, b, after in terms]
            below += excess(derivative, slope(point, low))
            above += excess(slope(point, high), derivative)
        slack = length * self.scale * self.row_error + 2 ** (self.width - shift) + 1
        return c, slack + Fraction(below, n + 1), slack + Fraction(above, n + 1)

    def read(self, time: Fraction, point: Point, errors: Interval) -> dict[int, Interval]:
        low, high = (self.completed(point, select) for select in self.sides(time))
        row = {}
        for s in self.live.interesting():
            unit = self.weights[s] / 2**self.point
            extra = 0 if s < self.live.timed else self.immediate_error
            row[s] = unit * (low[s] - errors[0] - extra), unit * (high[s] + errors[1] + extra)
        return row


def intervals(live: Live, proof: Record) -> list[dict[int, Interval]]:
    tube = Tube(live, proof)
    segments = iter(proof["segments"])
    now, below, above = Fraction(0), Fraction(0), Fraction(bool(live.forcing))
    last = tube.mantissas(
        [floor(2**tube.point * live.value(s) / tube.weights[s]) for s in range(live.timed)]
    )
    zeros = dict.fromkeys(tube.hopeless(), (Fraction(0), Fraction(0)))
    table = []
    for time in live.query["times"]:
        while now < time:
            segment = next(segments, None)
            if segment is None:
                raise Rejected("tube-horizon")
            end = segment["end"]
            require(segment["start"] == now, "tube-adjacent")
            require(end > now, "tube-forward")
            require(not any(now < step["from"] < end for step in tube.policy), "tube-switch")
            points, low_defect, high_defect = tube.segment(segment, last)
            gain = exp_up(tube.growth * (end - now))
            most = max(gain, Fraction(1))
            below = round_up(gain * (below + excess(points[0], last)) + most * low_defect)
            above = round_up(gain * (above + excess(last, points[0])) + most * high_defect)
            require(magnitude(max(below, above)) < 2**20, "tube-growth")
            now, last = end, points[-1]
        require(now == time, "tube-horizon")
        table.append(tube.read(time, last, (below, above)) | zeros)
    return table
