#!/usr/bin/env python3
"""Times lyapcert's state-space builder and Storm's on the same PRISM models.

The models are files of the Quantitative Verification Benchmark Set, anywhere under the folders.

Both build every reachable state, in a process of their own. lyapcert's time is that of the whole
process, in exact arithmetic, with labels and variables. Storm's is that of parsing and building
alone, in doubles, without rewards, labels, variables or the start of Python.
Exits 1 if the counts differ or lyapcert takes more CPU time.
"""

import argparse
import importlib
import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from instances import Library
from measure import PROJECT

MODELS = [
    ("cluster N=128", "cluster.prism", "N=128"),
    ("kanban t=4", "kanban.prism", "t=4"),
    ("polling 15", "polling.15.prism", ""),
]


@dataclass
class Build:
    states: int
    transitions: int
    wall: float
    cpu: float


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def with_lyapcert(binary: str, model: Path, constants: str) -> Build:
    command = [binary, "export", str(model), "--json"]
    if constants:
        command += ["--const", constants]
    wall, cpu = time.perf_counter(), children_cpu()
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    wall, cpu = time.perf_counter() - wall, children_cpu() - cpu
    counts = json.loads(done.stdout)
    return Build(counts["states"], counts["transitions"], wall, cpu)


def with_storm(model: Path, constants: str) -> Build:
    stormpy = importlib.import_module("stormpy")
    wall, cpu = time.perf_counter(), time.process_time()
    program = stormpy.parse_prism_program(str(model), prism_compatibility=True)
    if constants:
        program, _ = stormpy.instantiate_constants(program, constants)
    built = stormpy.build_model(program, options=stormpy.BuilderOptions())
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return Build(built.nr_states, built.nr_transitions, wall, cpu)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--binary", default=str(PROJECT / "target" / "release" / "lyapcert"))
    arguments = parser.parse_args()
    library = Library(arguments.folders)
    print("| Model | States | Transitions | lyapcert | Storm | Ratio |")
    print("|---|---|---|---|---|---|")
    failed = False
    for name, file, constants in MODELS:
        with tempfile.TemporaryDirectory() as scratch:
            model = library.unpack(file, Path(scratch))
            if model is None:
                print(f"{name} is skipped: {file} was not found", file=sys.stderr)
                continue
            ours = with_lyapcert(arguments.binary, model, constants)
            with multiprocessing.Pool(1) as pool:
                storm = pool.apply(with_storm, (model, constants))
        print(
            f"| {name} | {ours.states:,} | {ours.transitions:,} "
            f"| {ours.cpu:.2f} s ({ours.wall:.2f}) "
            f"| {storm.cpu:.2f} s ({storm.wall:.2f}) "
            f"| {storm.cpu / ours.cpu:.1f} ({storm.wall / ours.wall:.1f}) |",
            flush=True,
        )
        if (ours.states, ours.transitions) != (storm.states, storm.transitions):
            print(f"Storm has {storm.states} and {storm.transitions}", file=sys.stderr)
            failed = True
        failed |= ours.cpu > storm.cpu
    print("\nTimes are CPU time, with wall time in parentheses.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
