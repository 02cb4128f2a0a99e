"""Ways to change a certificate's body."""

import copy
import re
from fractions import Fraction
from random import Random

NAMES = [
    ["ctmc", "ctmdp", "ma"],
    ["chain", "max-over-timed-policies", "min-over-timed-policies"],
    ["until", "weak-until", "release"],
    ["below", "at-most", "at-least", "above", "equal"],
    ["total", "average"],
    ["infinity", "minus-infinity"],
]


def pack(integers, size=16):
    return [size, b"".join(n.to_bytes(size, "little", signed=True) for n in integers)]


def unpack(size, data):
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    return [int.from_bytes(piece, "little", signed=True) for piece in pieces]


def changed(body, **changes):
    """Sets fields. `a__0__b` is the field b of the first element of the field a, at any depth."""
    for path, value in changes.items():
        name, *rest = (int(key) if key.isdigit() else key for key in path.split("__"))
        parent, key = next(place for place in places(body) if place[1] == name)
        for step in rest:
            parent, key = parent[key], step
        parent[key] = value
    return body


def is_packed(value):
    return isinstance(value, list) and len(value) == 2 and isinstance(value[1], bytes)


def places(root):
    """Every container and key below the root, the shallow ones first."""
    queue = [root]
    for node in queue:
        if isinstance(node, dict | list) and not is_packed(node):
            for key in node if isinstance(node, dict) else range(len(node)):
                yield node, key
                queue.append(node[key])


def other_integer(value, random):
    return random.choice([value + 1, value - 1, value + 2, value * 2, value // 2, -value, 0])


def other_number(value, random):
    nudge = Fraction(random.choice([-1, 1]), 2 ** random.randrange(1, 50))
    return random.choice([value * (1 + nudge), value + nudge, value * 2, -value, Fraction(0)])


def other_packed(size, data, random):
    integers = unpack(size, data)
    if integers and random.random() < 0.8:
        at = random.randrange(len(integers))
        nudged = integers[at] + (random.choice([-1, 1]) << random.randrange(8 * size))
        integers[at] = random.choice([nudged, other_integer(integers[at], random)])
        return pack(integers, size + 1)
    return pack(other_array(integers, random), size)


def other_array(items, random):
    if not items:
        return [0]
    i, j = random.randrange(len(items)), random.randrange(len(items))
    swapped = list(items)
    swapped[i], swapped[j] = items[j], items[i]
    repeated = [*items[:i], copy.deepcopy(items[j]), *items[i:]]
    return random.choice([items[:i] + items[i + 1 :], repeated, swapped])


def other(value, random):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return other_integer(value, random)
    if is_packed(value):
        return other_packed(*value, random)
    if isinstance(value, list):
        return other_array(value, random)
    if isinstance(value, str) and re.fullmatch(r"-?\d+(/\d+)?", value):
        return str(other_number(Fraction(value), random))
    for names in NAMES:
        if value in names:
            return random.choice(names)
    if isinstance(value, dict) and "dominance" in value:
        return "elimination"
    return None


def mutants(name, fresh, count):
    """Labelled changes of the body that `fresh` gives, the same ones each time."""
    random = Random(name)
    for _ in range(count):
        body = fresh(name)
        label = mutate(body, random)
        # MessagePack has no integers beyond 64 bits.
        if all(type(p[k]) is not int or -(2**63) <= p[k] < 2**64 for p, k in places(body)):
            yield f"{name}, {label}", body


def mutate(body, random):
    """Changes one field, more often than not in the proof, and says how."""
    root = (body.get("proof") or body.get("proofs") or body) if random.random() < 0.6 else body
    while True:
        parent, key = random.choice(list(places(root)))
        old = parent[key]
        new = other(old, random)
        if new != old and (new is not None or random.random() < 0.1):
            parent[key] = new
            return f"{key}: {old!r:.80} -> {new!r:.80}"
