"""The question of a formula certificate, and the rules that do not need its proofs."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from .encoding import Record, require
from .problem import check_model, check_policy, check_states, choices_of, increasing

Node = tuple[str, Any]
Window = tuple[Fraction, Fraction | None]

ORDERS = ["below", "at-most", "at-least", "above"]
COMPARISONS = [*ORDERS, "equal", "unequal"]
# The types that a function or a filter takes and gives, in letters: a truth or a number.
FUNCTIONS = {
    "not": {"t": "t"},
    "if-else": {"ttt": "t", "tnn": "n"},
    **dict.fromkeys(["and", "or", "implies"], {"tt": "t"}),
    **dict.fromkeys(ORDERS, {"nn": "t"}),
    **dict.fromkeys(["equal", "unequal"], {"nn": "t", "tt": "t"}),
    **dict.fromkeys(["negate", "floor", "ceil"], {"n": "n"}),
    **dict.fromkeys(["add", "subtract", "multiply", "divide"], {"nn": "n"}),
    **dict.fromkeys(["min", "max", "pow", "log"], {"nn": "n"}),
}
FILTERS = {
    "count": {"tt": "n"},
    **dict.fromkeys(["min", "max", "sum", "avg"], {"nt": "n"}),
    **dict.fromkeys(["forall", "exists"], {"tt": "t"}),
    **dict.fromkeys(["state", "first"], {"tt": "t", "nt": "n"}),
}


def operands(node: Node) -> list[int]:
    match node:
        case "apply", (_, positions):
            return list(positions)
        case ("filter", (_, left, right)) | ("operator", (_, ("path", (_, left, right, _)))):
            return [left, right]
        case "operator", (_, ("next" | "share", only) | ("reward", (_, ("until", only)))):
            return [only]
    return []


def signatures(node: Node) -> dict[str, str]:
    kind, content = node
    if kind in ("apply", "filter"):
        return (FUNCTIONS if kind == "apply" else FILTERS)[content[0][0]]
    return {"t" * len(operands(node)): "t" if kind in ("truth", "states") else "n"}


def checked_types(nodes: list[Node]) -> list[str]:
    types: list[str] = []
    sizes: list[int] = []
    depths: list[int] = []
    require(bool(nodes), "formula-operands")
    for node in nodes:
        own = operands(node)
        require(all(at < len(types) for at in own), "formula-operands")
        given = "".join(types[at] for at in own)
        require(given in signatures(node), "formula-operands")
        types.append(signatures(node)[given])
        sizes.append(1 + sum(sizes[at] for at in own))
        depths.append(1 + max((depths[at] for at in own), default=0))
        require(sizes[-1] <= 100_000 and depths[-1] <= 500, "formula-size")
    return types


def listed(numbers: Record, count: int, rule: str) -> list[Fraction]:
    values, positions = numbers["values"], numbers["value_of"]
    require(len(positions) == count and all(at < len(values) for at in positions), rule)
    return [values[at] for at in positions]


class Question:
    def __init__(self, fields: Record) -> None:
        self.model, self.nodes, self.start = fields["model"], fields["nodes"], fields["start"]
        self.rounding, self.times, self.order = fields["rounding"], fields["times"], fields["order"]
        check_model(self.model)
        self.choices, self.immediate = choices_of(self.model), set(self.model["immediate"])
        self.states = range(len(self.choices))

        self.types = checked_types(self.nodes)
        require(self.types[self.start : self.start + 1] == ["t"], "formula-start")
        require(0 <= self.rounding <= Fraction(1, 4), "question-rounding")
        self.loops = fields["loops"] and self.by_choice(fields["loops"])
        self.rewards = [
            (
                reward["states"] and self.amounts(reward["states"], len(self.states)),
                reward["choices"] and self.by_choice(reward["choices"]),
            )
            for reward in fields["rewards"]
        ]
        require(increasing(self.times) and min(self.times, default=0) >= 0, "question-times")
        require(self.order is None or sorted(self.order) == list(self.states), "question-order")
        for node in self.nodes:
            self.check_node(node)

    @staticmethod
    def amounts(numbers: Record, count: int) -> list[Fraction]:
        require(all(value >= 0 for value in numbers["values"]), "question-rewards")
        return listed(numbers, count, "question-rewards")

    def by_choice(self, numbers: Record) -> list[list[Fraction]]:
        first = self.model["transitions"]["first_choice"]
        amounts = self.amounts(numbers, first[-1])
        return [amounts[a:b] for a, b in pairwise(first)]

    def check_node(self, node: Node) -> None:
        match node:
            case "states", content:
                check_states(content["members"], len(self.states))
            case "values", (_, numbers):
                listed(numbers, len(self.states), "question-data")
            case "filter", (("first", _), _, _):
                require(self.order is not None, "question-data")
            case "operator", ((objective, policy), (kind, content)):
                if objective == "policy":
                    check_policy(policy, self.model)
                require(kind != "next" or self.loops is not None, "question-data")
                require(kind != "reward" or content[0] < len(self.rewards), "question-data")
                for start, end in self.windows((kind, content)):
                    require(0 <= start <= (start if end is None else end), "question-window")

    def windows(self, measure: Node) -> list[Window]:
        """One for each time of a curve if the measure follows it, and else one.

        A reward's time is the end of a window from 0, and other measures have an endless one.
        """
        start, end = Fraction(0), None
        match measure:
            case "path", (_, _, _, window):
                start, end = window["from"], window["to"]
            case "reward", (_, ("at" | "within", time)):
                end = time
        if not self.times or self.times[-1] != ((start or None) if end is None else end):
            return [(start, end)]
        if end is None:
            return [(time, None) for time in self.times]
        return [(time if start == end else start, time) for time in self.times]

    def incomes(self, position: int) -> list[list[Fraction]]:
        """c for each state and action: Lemma "stages"."""
        states, choices = self.rewards[position]
        return [
            [
                Fraction(choices[s][action] if choices else 0)
                + (states[s] if states and s not in self.immediate else 0)
                for action in range(len(own))
            ]
            for s, own in enumerate(self.choices)
        ]

    def reported(self) -> int | None:
        match self.nodes[-1]:
            case "apply", ((function, _), (left, right)) if function in COMPARISONS:
                if self.nodes[right][0] == "number":
                    return int(left)
                return int(right) if self.nodes[left][0] == "number" else None
        return len(self.nodes) - 1 if self.types[-1] == "n" else None
