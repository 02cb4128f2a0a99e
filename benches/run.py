#!/usr/bin/env python3
"""The benchmark: prints the tables of docs/performance.md.

The models are files of the Quantitative Verification Benchmark Set, plain, .gz or .xz, anywhere
under the given folders. Storm needs the PyPI package stormpy, and the table `paper` numpy too.
"""

import argparse
import importlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import instances
import tables
from instances import Instance, Library
from measure import PROJECT
from trial import Bench, Trial


@dataclass
class Table:
    groups: dict[str, list[Instance]]
    show: Callable[[Sequence[Trial]], None]
    limit: float
    one_thread: bool
    with_storm: bool

    def members(self, part: str) -> Iterator[tuple[str, Instance]]:
        for group, members in self.groups.items():
            yield from ((group, member) for member in members if part in member.name())


TABLES = {
    "published": Table(instances.PUBLISHED, tables.published, 30, True, True),
    "stretched": Table(instances.STRETCHED, tables.stretched, 30, True, True),
    "scaling": Table(instances.SCALING, tables.scaling, 300, True, False),
    "large": Table(instances.LARGE, tables.large, 300, False, False),
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folders", type=Path, nargs="*", metavar="FOLDER")
    add("--binary", default=str(PROJECT / "target" / "release" / "lyapcert"))
    add("--only", choices=[*TABLES, "paper"], nargs="+", default=list(TABLES), help="tables")
    add("--cases", default="", help="only the instances whose name contains this")
    add("--limit", type=float, help="seconds for each process [30 beside Storm, else 300]")
    add(
        "--results",
        type=Path,
        help="a file of JSON lines: what it holds is printed and not run again, and each new "
        "result is added. Without a FOLDER, nothing is run.",
    )
    add("--again", action="store_true", help="also run what --results holds; the last run counts")
    arguments = parser.parse_args()
    if not (arguments.folders or arguments.results or arguments.only == ["paper"]):
        parser.error("give a FOLDER with models, or --results")
    return arguments


def saved(path: Path | None) -> dict[tuple[str, str], Trial]:
    lines = path.read_text().splitlines() if path and path.exists() else []
    return {(trial.table, trial.name): trial for trial in map(Trial.from_json, lines)}


def main() -> None:
    arguments = parse()
    library, known = Library(arguments.folders), saved(arguments.results)
    for name, table in TABLES.items():
        if name not in arguments.only:
            continue
        limit = arguments.limit or table.limit
        bench = Bench(arguments.binary, library, limit, table.one_thread, table.with_storm)
        trials, not_run = [], []
        for group, instance in table.members(arguments.cases):
            trial = known.get((name, instance.name()))
            if arguments.folders and (trial is None or trial.prove is None or arguments.again):
                print(f"{name}: {instance.name()}", file=sys.stderr)
                trial = bench.measure(name, group, instance)
                if arguments.results:
                    with arguments.results.open("a") as results:
                        print(trial.to_json(), file=results)
            if trial is None:
                not_run.append(instance.name())
            else:
                trials.append(trial)
        if trials:
            table.show([trial for trial in trials if trial.prove])
            tables.notes(trials)
        if not_run:
            print(f"\nNot yet run for `{name}`: {', '.join(not_run)}.")
    # A process's peak memory starts at its parent's, so numpy and the large arrays come last.
    if "paper" in arguments.only:
        importlib.import_module("paper").main(arguments.binary, arguments.limit or 30)


if __name__ == "__main__":
    main()
