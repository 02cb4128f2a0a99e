"""The sections "Problems" and "Live states" of docs/format.md, and the rules on lumpings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import ceil

from .encoding import Record, Rejected, require

Choice = list[tuple[int, Fraction]]


@dataclass
class Forcing:
    """v for each state, and c for each state and action. A transient step has at most one."""

    values: list[Fraction] | None = None
    incomes: list[list[Fraction]] | None = None

    def __bool__(self) -> bool:
        return self.values is not None or self.incomes is not None

    def value(self, state: int) -> Fraction:
        return Fraction(0) if self.values is None else self.values[state]

    def income(self, state: int, action: int) -> Fraction:
        return Fraction(0) if self.incomes is None else self.incomes[state][action]


@dataclass
class Component:
    """A strongly connected set of live immediate states. `sweeps` is h, or 0 without a cycle."""

    states: list[int]
    sweeps: int


@dataclass
class Live:
    """The live states, timed ones first. The goal and the sink have the next two indices.

    `forcing` is about the model's own states, which `original` gives.
    """

    choices: list[list[Choice]]
    timed: int
    components: list[Component]
    start: list[int]
    original: list[int]
    model: Record
    query: Record
    forcing: Forcing

    @property
    def goal(self) -> int:
        return len(self.choices)

    @property
    def sink(self) -> int:
        return len(self.choices) + 1

    def interesting(self) -> set[int]:
        return {state for state in self.start if state < self.goal}

    def value(self, state: int) -> Fraction:
        """v, which only a timed state has."""
        return self.forcing.value(self.original[state]) if state < self.timed else Fraction(0)

    def income(self, state: int, action: int = 0) -> Fraction:
        return self.forcing.income(self.original[state], action)

    def chain(self, rule: str) -> list[Choice]:
        require(self.timed == self.goal and all(len(own) == 1 for own in self.choices), rule)
        return [own[0] for own in self.choices]


def increasing(values: Sequence[int | Fraction]) -> bool:
    return all(a < b for a, b in pairwise(values))


def closure(seeds: Iterable[int], neighbours: Mapping[int, list[int]]) -> set[int]:
    """The seeds, and all states to which a path leads from them."""
    found = set(seeds)
    pending = list(found)
    while pending:
        new = set(neighbours.get(pending.pop(), [])) - found
        found |= new
        pending += new
    return found


def choices_of(model: Record) -> list[list[Choice]]:
    arrays = model["transitions"]
    values = [arrays["values"][index] for index in arrays["value_of"]]
    entries = list(zip(arrays["targets"], values, strict=True))
    choices = [entries[a:b] for a, b in pairwise(arrays["first_entry"])]
    return [choices[a:b] for a, b in pairwise(arrays["first_choice"])]


def check_shape(arrays: Record) -> None:
    first_choice, first_entry = arrays["first_choice"], arrays["first_entry"]
    targets, value_of = arrays["targets"], arrays["value_of"]
    require(
        first_choice[:1] == [0] == first_entry[:1]
        and first_choice[-1] == len(first_entry) - 1
        and first_entry[-1] == len(targets) == len(value_of)
        and increasing(first_choice)
        and first_entry == sorted(first_entry)
        and all(target < len(first_choice) - 1 < 2**31 for target in targets)
        and all(index < len(arrays["values"]) for index in value_of),
        "model-shape",
    )


def check_states(members: list[int], count: int) -> None:
    require(increasing(members) and all(state < count for state in members), "state-set")


def check_policy(policy: list[Record], model: Record) -> None:
    states = choices_of(model)
    times = [step["from"] for step in policy]
    require(increasing(times) and all(time >= 0 for time in times), "policy-order")
    for step in policy:
        for state, action in step["actions"]:
            require(state < len(states) and action < len(states[state]), "policy-action")


def check_model(model: Record) -> None:
    check_shape(model["transitions"])
    require(all(value > 0 for value in model["transitions"]["values"]), "model-positive")
    states, kind, immediate = choices_of(model), model["kind"][0], set(model["immediate"])
    check_states(model["immediate"], len(states))
    require(kind == "ma" or not immediate, "model-kind")
    for state, own in enumerate(states):
        if state in immediate:
            require(all(sum(p for _, p in choice) == 1 for choice in own), "model-distribution")
        else:
            require(kind == "ctmdp" or len(own) == 1, "model-kind")


def check_problem(model: Record, query: Record) -> None:
    check_model(model)
    for name in ("goal", "avoid", "start"):
        check_states(query[name]["members"], len(choices_of(model)))
    require(bool(query["start"]["members"]), "query-start")
    times = query["times"]
    require(bool(times) and increasing(times) and times[0] >= 0, "query-times")
    if query["objective"][0] == "policy":
        check_policy(query["objective"][1], model)


def order_immediate(states: list[int], successors: list[list[int]]) -> list[int]:
    """Step 4: every state comes after its successors."""
    waiting = {state: set(successors[state]).intersection(states) for state in states}
    queue = [state for state in states if not waiting[state]]
    for left in queue:
        for state in reversed(states):
            if left in waiting[state]:
                waiting[state].remove(left)
                if not waiting[state]:
                    queue.append(state)
    return queue


def strong_components(states: list[int], successors: list[list[int]]) -> list[list[int]]:
    """Step 5. A component is complete when the search leaves the first state that it met of it."""
    inside = {s: [to for to in successors[s] if to in states] for s in states}
    reach = {s: closure([s], inside) for s in states}
    components, met = [], []

    def visit(state: int) -> None:
        own = [other for other in reach[state] if state in reach[other]]
        first = not any(other in met for other in own)
        met.append(state)
        for target in inside[state]:
            if target not in met:
                visit(target)
        if first:
            components.append(sorted(own, reverse=True))

    for state in sorted(states):
        if state not in met:
            visit(state)
    return components


def sweeps(states: list[int], choices: list[list[Choice]]) -> int:
    """h of Lemma "immediate cycles", or 0 for a single state without a self-loop."""
    if not any(to in states for choice in choices[states[0]] for to, _ in choice):
        return 0
    x = dict.fromkeys(states, 2**64)
    for count in range(1, 10_001):
        for s in states:
            x[s] = max(ceil(sum(p * x.get(to, 0) for to, p in choice)) for choice in choices[s])
        if max(x.values()) < 2**56:
            return count
    raise Rejected("immediate-cycle")


def live_states(model: Record, query: Record, forcing: Forcing) -> Live:
    states = choices_of(model)
    successors = [[target for choice in own for target, _ in choice] for own in states]
    goals, immediate = set(query["goal"]["members"]), set(model["immediate"])
    stopped = goals.union(query["avoid"]["members"])

    visited = [state for state in query["start"]["members"] if state not in stopped]
    seen = stopped.union(visited)
    predecessors = defaultdict(list)
    for state in visited:
        for target in successors[state]:
            predecessors[target].append(state)
            if target not in seen:
                seen.add(target)
                visited.append(target)

    forced = [
        s
        for s in visited
        if (s not in immediate and forcing.value(s))
        or any(forcing.income(s, action) for action in range(len(states[s])))
    ]
    reaching = closure([*goals, *forced], predecessors)
    kept = [state for state in visited if state in reaching]

    timed = [state for state in kept if state not in immediate]
    acyclic = order_immediate([state for state in kept if state in immediate], successors)
    left = [state for state in kept if state in immediate and state not in acyclic]
    groups = [[state] for state in acyclic] + strong_components(left, successors)
    order = timed + [state for group in groups for state in group]
    index = dict.fromkeys(goals, len(order)) | {state: at for at, state in enumerate(order)}
    sink = len(order) + 1
    choices = [
        [
            [(index.get(to, sink), r) for to, r in choice if to != state or state in immediate]
            for choice in states[state]
        ]
        for state in order
    ]
    renamed = [[index[state] for state in group] for group in groups]
    components = [Component(group, sweeps(group, choices)) for group in renamed]
    if query["objective"][0] == "chain":
        require(all(len(own) == 1 for own in choices), "query-objective")
    start = [index.get(state, sink) for state in query["start"]["members"]]
    return Live(choices, len(timed), components, start, order, model, query, forcing)


def totals(choice: Choice) -> dict[int, Fraction]:
    rates: dict[int, Fraction] = defaultdict(Fraction)
    for target, rate in choice:
        rates[target] += rate
    return rates


def lump(live: Live, blocks: list[int]) -> Live:
    """Lemma "exact lumping"."""
    chain = live.chain("lumping-chain")
    require(len(blocks) == len(chain), "lumping-blocks")
    firsts: list[int] = []
    for state, block in enumerate(blocks):
        if block == len(firsts):
            firsts.append(state)
    count = len(firsts)
    require(all(block < count for block in blocks), "lumping-blocks")
    block_of = [*blocks, count, count + 1]
    rows = [
        [(block_of[target], rate) for target, rate in choice if block_of[target] != block]
        for choice, block in zip(chain, blocks, strict=True)
    ]
    for row, block in zip(rows, blocks, strict=True):
        require(totals(row) == totals(rows[firsts[block]]), "lumping")
    for state, block in enumerate(blocks):
        own, first = ((live.value(s), live.income(s)) for s in (state, firsts[block]))
        require(own == first, "lumping-forcing")
    return replace(
        live,
        choices=[[rows[first]] for first in firsts],
        timed=count,
        start=[block_of[state] for state in live.start],
        original=[live.original[first] for first in firsts],
    )
