"""A second checker, written from docs/format.md and docs/theory.md.

It knows reachabilities, formulas and rulings. It shares no code with lyapcert, and prefers
plainness to speed. It is meant for small certificates.
"""

from . import formula, ruling, transient
from .encoding import Record, Rejected, Unsupported, decode, require
from .exact import Interval
from .problem import Forcing, check_problem, live_states
from .ranges import Truth

__all__ = ["Rejected", "Unsupported", "check", "decode", "proved_intervals"]


def proved_intervals(body: Record) -> list[list[Interval]]:
    """A reachability's interval for each time bound and start state, whatever it claims."""
    model, query = body["problem"]["model"], body["problem"]["query"]
    check_problem(model, query)
    live = live_states(model, query, Forcing())
    require(
        [len(row) for row in body["bounds"]] == [len(live.start)] * len(query["times"]),
        "claim-shape",
    )
    return transient.intervals(live, body["lumping"], body["proof"])


def check(data: bytes) -> Truth:
    """Returns if the certificate's claim is proved, and else raises Rejected or Unsupported.

    The result is the truth value of a formula, if it is one and is decided.
    """
    kind, body = decode(data)
    if kind == "formula":
        return formula.check(body).truth
    if kind == "ruling":
        ruling.check(body)
        return None
    for claims, row in zip(body["bounds"], proved_intervals(body), strict=True):
        for claim, (lower, upper) in zip(claims, row, strict=True):
            require(claim["lower"] <= lower and upper <= claim["upper"], "claim")
    return None
