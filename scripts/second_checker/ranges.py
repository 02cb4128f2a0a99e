"""Ranges of the extended real line, and three truth values: Lemma "formulas".

None is an unknown number, or an open truth value. The only floats are the two infinities.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from math import ceil, floor, inf

from .exact import magnitude

End = Fraction | float
Truth = bool | None

# More digits than lyapcert's 1,024 bits, so that what it proves is proved here too.
DIGITS = Context(prec=400, Emax=MAX_EMAX, Emin=MIN_EMIN)
SLIVER = Fraction(1, 10**390)
MOST_BITS = 65_536


@dataclass(frozen=True)
class Range:
    """The number differs from an end that is marked as strict."""

    lower: End
    upper: End
    strict_lower: bool = False
    strict_upper: bool = False

    def holds(self, value: End) -> bool:
        return self.lower <= value <= self.upper

    def infinite(self) -> bool:
        return self.lower == -inf or self.upper == inf


def exactly(value: Fraction | int) -> Range:
    return Range(Fraction(value), Fraction(value))


def spanning(ends: Iterable[End]) -> Range:
    ordered = sorted(ends)
    return Range(ordered[0], ordered[-1])


def hull(a: Range, b: Range) -> Range:
    lower, strict_lower = min((x.lower, x.strict_lower) for x in (a, b))
    upper, reached = max((x.upper, not x.strict_upper) for x in (a, b))
    return Range(lower, upper, strict_lower, not reached)


def complement(a: Range) -> Range:
    return Range(1 - a.upper, 1 - a.lower, a.strict_upper, a.strict_lower)


def to_decimals(lower: Fraction, upper: Fraction) -> tuple[Fraction, Fraction]:
    """Outward, to multiples of the largest power of ten that is at most 1% of the width."""
    if lower >= upper:
        return lower, upper
    unit = Fraction(10) ** (magnitude(upper - lower) * 3 // 10)
    while unit * 100 <= upper - lower:
        unit *= 10
    while unit * 100 > upper - lower:
        unit /= 10
    return floor(lower / unit) * unit, ceil(upper / unit) * unit


def negation(a: Truth) -> Truth:
    return None if a is None else not a


def conjunction(truths: Iterable[Truth]) -> Truth:
    seen = set(truths)
    return False if False in seen else None if None in seen else True


def disjunction(truths: Iterable[Truth]) -> Truth:
    return negation(conjunction(map(negation, truths)))


def below(a: Range, b: Range) -> Truth:
    if a.upper < b.lower or (a.upper == b.lower and (a.strict_upper or b.strict_lower)):
        return True
    return False if a.lower >= b.upper else None


def equal(a: Range, b: Range) -> Truth:
    return negation(disjunction([below(a, b), below(b, a)]))


def negate(a: Range) -> Range:
    return Range(-a.upper, -a.lower, a.strict_upper, a.strict_lower)


def least(a: Range, b: Range) -> Range:
    lower, strict_lower = min((x.lower, x.strict_lower) for x in (a, b))
    upper, reached = min((x.upper, not x.strict_upper) for x in (a, b))
    return Range(lower, upper, strict_lower, not reached)


def rounded(a: Range, rounding: Callable[[Fraction], int]) -> Range:
    return spanning(
        x if isinstance(x, float) else Fraction(rounding(x)) for x in (a.lower, a.upper)
    )


def add(a: Range, b: Range) -> Range | None:
    if (a.upper == inf and b.lower == -inf) or (a.lower == -inf and b.upper == inf):
        return None
    lower, upper = (
        x if isinstance(x, float) else y if isinstance(y, float) else x + y
        for x, y in ((a.lower, b.lower), (a.upper, b.upper))
    )
    # An infinite term absorbs the other, and so its strictness.
    strict_lower = (a.strict_lower or b.strict_lower) and not isinstance(lower, float)
    strict_upper = (a.strict_upper or b.strict_upper) and not isinstance(upper, float)
    return Range(lower, upper, strict_lower, strict_upper)


def multiply(a: Range, b: Range) -> Range | None:
    if (a.infinite() and b.holds(0)) or (b.infinite() and a.holds(0)):
        return None

    def product(x: End, y: End) -> End:
        if isinstance(x, float) or isinstance(y, float):
            return inf if (x > 0) == (y > 0) else -inf
        return x * y

    return spanning(product(x, y) for x in (a.lower, a.upper) for y in (b.lower, b.upper))


def divide(a: Range, b: Range) -> Range | None:
    if b.holds(0):
        return None
    inverses = (Fraction(0) if isinstance(y, float) else 1 / y for y in (b.lower, b.upper))
    return multiply(a, spanning(inverses))


def decimal(value: Fraction) -> Decimal:
    return DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator))


def natural_logarithm(a: Range) -> Range | None:
    """`decimal` rounds its quotients, logarithms and exponentials correctly."""
    if a.lower <= 0 or a.infinite():
        return None
    ends = []
    for x, side in (a.lower, -1), (a.upper, 1):
        near = Fraction(DIGITS.ln(decimal(Fraction(x))))
        ends.append(near + side * SLIVER * (1 + abs(near)) * (x != 1))
    return spanning(ends)


def exponential(a: Range) -> Range | None:
    if a.lower < -MOST_BITS or a.upper > MOST_BITS:
        return None
    return spanning(
        Fraction(DIGITS.exp(decimal(Fraction(x)))) * (1 + side * SLIVER * (x != 0))
        for x, side in ((a.lower, -1), (a.upper, 1))
    )


def logarithm(a: Range, base: Range) -> Range | None:
    top, bottom = natural_logarithm(a), natural_logarithm(base)
    return top and bottom and divide(top, bottom)


def product(a: Range, count: int) -> Range | None:
    """Of that many factors in a range."""
    if count <= 1:
        return Range(a.lower, a.upper) if count else exactly(1)
    half = product(a, count // 2)
    square = half and multiply(half, half)
    if square is None or any(bits(x) > 16 * MOST_BITS for x in (square.lower, square.upper)):
        return None
    return multiply(square, a) if count % 2 else square


def bits(value: End) -> int:
    return 0 if isinstance(value, float) else max(map(int.bit_length, value.as_integer_ratio()))


def power(a: Range, b: Range) -> Range | None:
    if b.infinite():
        return None
    if b.lower == b.upper == floor(b.lower) and -MOST_BITS <= b.lower <= MOST_BITS:
        whole = product(a, abs(floor(b.lower)))
        return whole if b.lower >= 0 else whole and divide(exactly(1), whole)
    if a.lower == 0 < b.lower:
        top = power(Range(a.upper, a.upper), b) if a.upper else a
        return top and Range(a.lower, top.upper)
    ln = natural_logarithm(a)
    exponent = ln and multiply(ln, b)
    return exponent and exponential(exponent)
