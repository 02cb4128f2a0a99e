"""Random formulas on random models, with proofs that need no prover.

One tube fits every transient step. The sides of a drift step are guessed until the second checker
accepts one, so they are often poor, and reach corners that the prover's do not.
"""

from fractions import Fraction
from unittest import mock

import msgpack
from forging import pack
from questions import (
    MAXIMUM,
    MINIMUM,
    PLAIN,
    apply,
    formula,
    members,
    model,
    number,
    numbers,
    operator,
    path,
    proof,
)

from scripts import second_checker
from scripts.second_checker import drift, encoding, question, steps

TIMES = [Fraction(k, 4) for k in range(4)]
SEGMENTS = [
    {"start": str(start), "end": str(end), "points": {"continued": 7}}
    for start, end in zip(TIMES, TIMES[1:], strict=False)
]


def random_model(random):
    count, kind = random.randint(2, 5), random.choice(["ctmc", "ctmdp", "ma", "ma"])
    immediate = [s for s in range(count) if kind == "ma" and random.random() < 0.5]

    def choice(at_once):
        targets = random.sample(range(count), random.choice([1, 2, 2] if at_once else [0, 1, 2, 2]))
        weights = {target: Fraction(random.randint(1, 4), 2) for target in targets}
        return {to: w / (sum(weights.values()) if at_once else 1) for to, w in weights.items()}

    states = []
    for state in range(count):
        several = state in immediate or kind == "ctmdp"
        states.append([choice(state in immediate) for _ in range(random.randint(1, 1 + several))])
    return states, kind, immediate


class Draw:
    def __init__(self, random):
        self.random = random
        self.choices, self.kind, self.immediate = random_model(random)
        self.states = range(len(self.choices))
        self.nodes, self.proofs = [members(*self.some() or [0])], []

    def some(self, share=0.6):
        return [state for state in self.states if self.random.random() < share]

    def amounts(self, count):
        return numbers([self.random.choice([0, 0, 1, "3/2"]) for _ in range(count)])

    def policy(self, times):
        chosen = sorted(self.random.sample(times, self.random.randint(0, 2)))
        actions = [
            [[s, self.random.randrange(len(self.choices[s]))] for s in self.some()] for _ in chosen
        ]
        return [{"from": str(t), "actions": a} for t, a in zip(chosen, actions, strict=True)]

    def add(self, node):
        self.nodes.append(node)
        return len(self.nodes) - 1

    def operand(self, kind, depth):
        random = self.random
        if depth == 0 or random.random() < 0.15:
            if kind == "t":
                return self.add(members(*self.some()))
            values = {"values": ["some", self.amounts(len(self.states))]}
            return self.add(random.choice([values, number(random.choice([0, 1, -1, 2, "1/3"]))]))
        if kind == "n" and random.random() < 0.6:
            return self.operator(depth)
        if kind == "t" and random.random() < 0.5:
            sides = self.operand("n", depth), self.add(number(random.choice([0, 1, "0.37"])))
            return self.add(apply(random.choice(question.COMPARISONS), *sides))
        table = random.choice([question.FUNCTIONS, question.FUNCTIONS, question.FILTERS])
        name, takes = random.choice(
            [
                (name, takes)
                for name in table
                for takes, gives in table[name].items()
                if gives == kind
            ]
        )
        operands = [self.operand(letter, depth - 1) for letter in takes]
        is_filter = table is question.FILTERS
        return self.add({"filter": [name, *operands]} if is_filter else apply(name, *operands))

    def operator(self, depth):
        random = self.random
        given = {"policy": self.policy([*TIMES[:3], Fraction(5, 4)])}
        objective = "chain" if self.kind == "ctmc" else random.choice([MAXIMUM, MINIMUM, given])
        kind = random.choice(["path"] * 5 + ["next", "share", "at", "within", "until", "endless"])
        if kind == "path":
            sets = [self.operand("t", depth - 1) for _ in range(2)]
            start = random.choice([0, 0, *TIMES[1:3]])
            end = random.choice([None, None, start, TIMES[2], TIMES[3]])
            name = random.choice(["until", "until", "weak-until", "release"])
            node = path(name, *sets, start, end, objective)
        elif kind in ("next", "share"):
            node = operator(objective, **{kind: self.operand("t", depth - 1)})
        elif kind == "endless":
            node = operator(objective, reward=[0, random.choice(["total", "average"])])
        else:
            part = self.operand("t", depth - 1) if kind == "until" else str(random.choice(TIMES))
            node = operator(objective, reward=[0, {kind: part}])
        self.proofs.append(proof(self.some(0.9)))
        return self.add(node)

    def body(self):
        random, choices = self.random, sum(map(len, self.choices))
        self.operand(random.choice("nnt"), random.randint(1, 3))
        reward = {"name": "r", "states": self.amounts(len(self.states))}
        return formula(
            model(self.choices, self.kind, self.immediate),
            self.nodes,
            self.proofs,
            rounding=random.choice(["0", "0", "0", "1/1000"]),
            loops=self.amounts(choices),
            order=random.sample(self.states, len(self.states)),
            rewards=[reward | random.choice([{}, {"choices": self.amounts(choices)}])],
            times=random.choice([[], [], ["1/2", "3/4"], ["0", "1/4", "1/2"]]),
        )

    def transient(self):
        tube = {"width": 62, "point": 50, "scale": 4, "basis": [], "segments": SEGMENTS}
        proofs = [{"tube": tube | {"policy": self.policy(TIMES)}}] + [PLAIN] * (self.kind == "ctmc")
        return [None, self.random.choice(proofs)]

    def side(self, step, sign):
        """The last of some guesses that holds, or else one that claims next to nothing."""
        random, average = self.random, step.never is None

        def guess(*values):
            return [random.choice(values) for _ in self.states]

        empty = {"unit": "1/2", "scale": "1000/3", "values": pack([]), "gains": pack([])}
        empty |= {"tiers": [], "ranks": list(self.states), "actions": []}
        large = {"gains": pack(guess(20))} if average else {"tiers": guess(1)}
        found = empty if sign == drift.LOWER else empty | large
        for _ in range(40):
            side = empty | {"values": pack(guess(0, 1, 2, 2)), "ranks": guess(0, 1, 2)}
            side |= {"gains": pack(guess(1, 1, 2))} if average else {"tiers": guess(0, 0, 1, 2)}
            side |= {"actions": [random.randrange(len(own)) for own in self.choices]}
            side |= random.choice([{}, {"tiers": []}, {"values": pack([])}])
            try:
                drift.Side(step, encoding.SIDE(side), sign).bounds()
            except second_checker.Rejected:
                continue
            found = side
        return found

    def drift(self, step):
        stage = {"lower": self.side(step, drift.LOWER), "upper": self.side(step, drift.UPPER)}
        if step.incomes is None:
            success, failure = drift.certainties(step)
            stage["positive"] = self.side(success, drift.LOWER)
            stage["uncertain"] = self.side(failure, drift.LOWER)
        return stage


def random_formula(random):
    """A body without bounds. It gets its stages as the second checker asks for them."""
    draw = Draw(random)
    body, ranges = draw.body(), drift.ranges
    proofs, stages = iter(body["proofs"]), {}

    def keep(owner, kind, content):
        stages[owner].append({kind: content})
        return encoding.STAGE({kind: content})[1]

    class Operator(steps.Operator):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            stages[self] = next(proofs)["stages"]

        def stage(self, kind):
            return keep(self, kind, draw.transient()) if kind == "transient" else self

    def drawn_ranges(step, owner, most):
        return ranges(step, keep(owner, "drift", draw.drift(step)), most)

    decoded = second_checker.decode(msgpack.packb(["lyapcert", 2, {"formula": body}]))[1]
    with (
        mock.patch.object(second_checker.formula, "Operator", Operator),
        mock.patch.object(drift, "ranges", drawn_ranges),
    ):
        return body, second_checker.formula.evaluate(decoded)
