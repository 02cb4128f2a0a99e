"""Formula certificates that are written out here, without the prover."""

from fractions import Fraction
from itertools import accumulate

PLAIN = {"uniformisation": {"rate": "9", "steps": 60, "width": 62, "cutoff": 0}}
TRANSIENT = {"transient": [None, PLAIN]}
MAXIMUM, MINIMUM = "max-over-timed-policies", "min-over-timed-policies"


def numbers(values):
    return {"values": [str(value) for value in values], "value_of": list(range(len(values)))}


def model(states, kind="ctmc", immediate=()):
    """Each state is a list of choices, and each choice a map from targets to weights."""
    choices = [choice for own in states for choice in own]
    transitions = {
        "first_choice": list(accumulate(map(len, states), initial=0)),
        "first_entry": list(accumulate(map(len, choices), initial=0)),
        "targets": [target for choice in choices for target in choice],
        **numbers([weight for choice in choices for weight in choice.values()]),
    }
    return {"kind": kind, "transitions": transitions, "immediate": list(immediate)}


def members(*states):
    return {"states": {"formula": "some", "members": list(states)}}


def number(value):
    return {"number": str(Fraction(value))}


def apply(function, *operands):
    return {"apply": [function, list(operands)]}


def operator(objective="chain", **measure):
    return {"operator": [objective, measure]}


def path(kind, left, right, start=0, end=None, objective="chain"):
    window = {"from": str(start), "to": None if end is None else str(end)}
    return operator(objective, path=[kind, left, right, window])


def proof(states, *stages):
    return {"states": list(states), "stages": list(stages)}


def formula(model, nodes, proofs, **fields):
    """The first node holds in the states of interest. There are no bounds yet."""
    question = {
        "model": model,
        "rounding": "0",
        "loops": numbers([0] * model["transitions"]["first_choice"][-1]),
        "order": list(range(len(model["transitions"]["first_choice"]) - 1)),
        "rewards": [],
        "nodes": nodes,
        "start": 0,
        "times": [],
        "stopped": False,
    }
    return {"question": question | fields, "bounds": [], "proofs": proofs}
