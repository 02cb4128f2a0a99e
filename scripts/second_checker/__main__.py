"""Usage, from the repository's root: python3 -m scripts.second_checker CERT...

Exits with 0 if every certificate is verified, 1 if one is rejected, and 2 if one cannot be read or
is of a kind that this checker does not know.
"""

import argparse
import sys
from pathlib import Path

from . import Rejected, Unsupported, check


def report(path: Path) -> int:
    try:
        truth = check(path.read_bytes())
    except Rejected as rejection:
        print(f"{path}: rejected by the rule {rejection.rule}")
        return 1
    except (Unsupported, OSError) as error:
        print(f"{path}: not checked: {error}", file=sys.stderr)
        return 2
    print(f"{path}: verified" + ("" if truth is None else f", and the formula is {truth}".lower()))
    return 0


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("certificates", nargs="+", type=Path, metavar="CERT")
sys.exit(max(report(path) for path in parser.parse_args().certificates))
