"""The section "Encoding" of docs/format.md, and the types of all fields.

A type is a function that converts what msgpack has read, or rejects it.
"""

import re
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import msgpack

Record = dict[str, Any]
Type = Callable[[Any], Any]

MOST_DEPTH = 32
MOST_DIGITS = 20_000
NUMBER = re.compile(rf"(-?[0-9]{{1,{MOST_DIGITS}}})(?:/([0-9]{{1,{MOST_DIGITS}}}))?")
sys.set_int_max_str_digits(MOST_DIGITS)


class Rejected(Exception):
    def __init__(self, rule: str) -> None:
        super().__init__(rule)
        self.rule = rule


class Unsupported(Exception):
    """The certificate is of a kind on which this checker has no opinion."""


def require(condition: bool, rule: str) -> None:
    if not condition:
        raise Rejected(rule)


def string(value: Any) -> Any:
    require(type(value) is str, "format")
    return value


def boolean(value: Any) -> Any:
    require(type(value) is bool, "format")
    return value


def number(value: Any) -> Fraction:
    match = NUMBER.fullmatch(string(value))
    if match is None or int(match[2] or 1) == 0:
        raise Rejected("format")
    return Fraction(int(match[1]), int(match[2] or 1))


def integer(least: int, most: int) -> Type:
    def convert(value: Any) -> Any:
        require(type(value) is int and least <= value <= most, "format")
        return value

    return convert


def array(item: Type) -> Type:
    def convert(value: Any) -> list[Any]:
        require(type(value) is list, "format")
        return [item(entry) for entry in value]

    return convert


def parts(*types: Type) -> Type:
    """A pair, or the content of a variant with several parts."""

    def convert(value: Any) -> tuple[Any, ...]:
        require(type(value) is list and len(value) == len(types), "format")
        return tuple(part(entry) for part, entry in zip(types, value, strict=True))

    return convert


def optional(content: Type) -> Type:
    return lambda value: None if value is None else content(value)


def record(**fields: Type) -> Type:
    def convert(value: Any) -> Record:
        require(type(value) is dict and value.keys() <= fields.keys(), "format")
        return {name: field(value.get(name)) for name, field in fields.items()}

    return convert


def variant(*bare: str, **filled: Type) -> Type:
    """Converts to a pair of the name and the content."""

    def convert(value: Any) -> tuple[str, Any]:
        if value in bare:
            return value, None
        require(type(value) is dict and len(value) == 1 and value.keys() <= filled.keys(), "format")
        [(name, content)] = value.items()
        return name, filled[name](content)

    return convert


def packed(value: Any) -> Record:
    size, data = parts(integer(1, 1024), lambda data: data)(value)
    require(type(data) is bytes and len(data) % size == 0, "format")
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    return {"size": size, "values": [int.from_bytes(p, "little", signed=True) for p in pieces]}


def unsupported(_: Any) -> None:
    raise Unsupported("this checker does not know its kind of claim or proof")


INDEX = integer(0, 2**32 - 1)
INDICES = array(INDEX)
SHORT = integer(-32768, 32767)
POLICY = array(record(**{"from": number, "actions": array(parts(INDEX, INDEX))}))
STATES = record(formula=string, members=INDICES)
MODEL = record(
    kind=variant("ctmc", "ctmdp", "ma"),
    transitions=record(
        first_choice=INDICES,
        first_entry=INDICES,
        targets=INDICES,
        value_of=INDICES,
        values=array(number),
    ),
    immediate=INDICES,
)
OBJECTIVE = variant("chain", "max-over-timed-policies", "min-over-timed-policies", policy=POLICY)
THRESHOLD = record(comparison=variant("below", "at-most", "at-least", "above"), bound=number)
QUERY = record(
    objective=OBJECTIVE,
    goal=STATES,
    avoid=STATES,
    start=STATES,
    times=array(number),
    threshold=optional(THRESHOLD),
    name=optional(string),
)
VECTORS = array(record(shift=integer(0, 2**16 - 1), entries=packed))
TUBE = record(
    width=INDEX,
    point=INDEX,
    scale=SHORT,
    weights=optional(record(values=array(parts(integer(0, 2**64 - 1), SHORT)), growth=number)),
    basis=VECTORS,
    policy=POLICY,
    segments=array(
        record(start=number, end=number, points=variant(stored=VECTORS, continued=integer(0, 255)))
    ),
)
MATRIX = record(exponents=array(SHORT), entries=packed)
WITNESS = variant("elimination", dominance=record(weights=MATRIX, factor=optional(packed)))
ENVELOPE = record(
    limit=MATRIX,
    basis=MATRIX,
    reduced=MATRIX,
    start=MATRIX,
    growth=number,
    growth_witness=WITNESS,
    deflation=optional(record(feedback=MATRIX, left_basis=MATRIX)),
    metric=MATRIX,
    output_witness=WITNESS,
    kappa=number,
    decay_witness=WITNESS,
)
UNIFORMISATION = record(rate=number, steps=INDEX, width=INDEX, cutoff=INDEX)
PROOF: Type = variant(
    envelope=ENVELOPE,
    tube=TUBE,
    uniformisation=UNIFORMISATION,
    truncated=record(kept=INDICES, escape=array(number), growth=number, proof=lambda p: PROOF(p)),
    switched=unsupported,
)
NUMBERS = record(values=array(number), value_of=INDICES)
END = variant("minus-infinity", "infinity", finite=number)
MEASURE = variant(
    next=INDEX,
    path=parts(
        variant("until", "weak-until", "release"),
        INDEX,
        INDEX,
        record(**{"from": number, "to": optional(number)}),
    ),
    share=INDEX,
    reward=parts(INDEX, variant("total", "average", at=number, within=number, until=INDEX)),
)
FUNCTION = variant(
    *("not", "and", "or", "implies", "below", "at-most", "at-least", "above", "equal", "unequal"),
    *("if-else", "negate", "floor", "ceil", "add", "subtract", "multiply", "divide"),
    *("min", "max", "pow", "log"),
)
FILTER = variant("min", "max", "sum", "avg", "count", "forall", "exists", "state", "first")
NODE = variant(
    truth=boolean,
    number=number,
    states=STATES,
    values=parts(string, NUMBERS),
    apply=parts(FUNCTION, INDICES),
    filter=parts(FILTER, INDEX, INDEX),
    operator=parts(OBJECTIVE, MEASURE),
)
SIDE = record(
    unit=number,
    scale=number,
    values=packed,
    gains=packed,
    tiers=INDICES,
    ranks=INDICES,
    actions=INDICES,
)
STAGE = variant(
    transient=parts(optional(INDICES), PROOF),
    drift=record(lower=SIDE, upper=SIDE, positive=optional(SIDE), uncertain=optional(SIDE)),
)
FORMULA = record(
    question=record(
        model=MODEL,
        rounding=number,
        loops=optional(NUMBERS),
        order=optional(INDICES),
        rewards=array(record(name=string, states=optional(NUMBERS), choices=optional(NUMBERS))),
        nodes=array(NODE),
        start=INDEX,
        times=array(number),
        name=optional(string),
        stopped=boolean,
    ),
    bounds=array(array(record(lower=END, upper=END))),
    proofs=array(record(states=INDICES, stages=array(STAGE))),
)
RULING = record(
    expected=variant(
        "infinity", number=array(record(value=THRESHOLD, radius=number)), truth=boolean
    ),
    verdict=variant("confirmed", "refuted", "refuted-for-all-roundings"),
    formula=FORMULA,
)
FIRST_BODIES = {
    "reachability": record(
        problem=record(model=MODEL, query=QUERY),
        bounds=array(array(record(lower=number, upper=number))),
        lumping=optional(INDICES),
        proof=PROOF,
    ),
    "closeness": unsupported,
    "stability": unsupported,
    "fact": unsupported,
}
BODIES = {
    1: variant(**FIRST_BODIES),
    2: variant(**FIRST_BODIES, formula=FORMULA, ruling=RULING),
}


def without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    fields = dict(pairs)
    require(len(fields) == len(pairs), "format")
    return fields


def nests_within(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    parts = value.values() if isinstance(value, dict) else value
    return depth > 0 and all(nests_within(part, depth - 1) for part in parts)


def decode(data: bytes) -> tuple[str, Record]:
    """The name and the content of a certificate's body."""
    if not data.startswith(b"\x93\xa8lyapcert"):
        raise Unsupported("it is no certificate")
    try:
        _, version, body = msgpack.unpackb(data, object_pairs_hook=without_repeats)
    except (ValueError, msgpack.UnpackException) as error:
        raise Rejected("format") from error
    if type(version) is not int or version not in BODIES:
        raise Unsupported("this checker does not know its version")
    require(nests_within(body, MOST_DEPTH), "format")
    named: tuple[str, Record] = BODIES[version](body)
    return named
