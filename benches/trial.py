"""One instance, run by lyapcert and perhaps by Storm, as a record that can be saved."""

import json
import math
import os
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from instances import Instance, Library, Published
from measure import Failed, run, storm

# Relative, as in QComp 2020. It is also Storm's default.
ACCURACY = 1e-6
ONE_THREAD = {"RAYON_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
INCONCLUSIVE = 3


@dataclass
class Timing:
    """`end` is `answered`, `stopped`, `inconclusive` or `failed`."""

    end: str
    seconds: float
    mebibytes: float = 0
    error: str = ""

    @property
    def answered(self) -> bool:
        return self.end == "answered"


@dataclass
class Trial:
    """Without `prove`, the model was not found. The interval is the one that `verify` printed."""

    table: str
    group: str
    name: str
    limit: float
    published: Published | None = None
    prove: Timing | None = None
    verify: Timing | None = None
    storm: Timing | None = None
    storm_value: float | None = None
    reading_seconds: float = 0
    megabytes: float = 0
    states: int = 0
    interval: tuple[float, float] | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(line: str) -> "Trial":
        fields = json.loads(line)
        kinds = {"published": Published, "prove": Timing, "verify": Timing, "storm": Timing}
        return Trial(
            **fields | {key: kind(**fields[key]) for key, kind in kinds.items() if fields[key]}
        )

    def miss(self, lower: float, upper: float) -> float:
        """How far [lower, upper] lies outside the certified interval, relative to its near end."""
        if self.interval is None or (lower <= self.interval[1] and self.interval[0] <= upper):
            return 0
        value, end = (
            (upper, self.interval[0]) if upper < self.interval[0] else (lower, self.interval[1])
        )
        return abs(value / end - 1) if end else math.inf


@dataclass
class Bench:
    binary: str
    library: Library
    limit: float
    one_thread: bool
    with_storm: bool

    def environment(self) -> dict[str, str]:
        rest = {key: value for key, value in os.environ.items() if key not in ONE_THREAD}
        return rest | ONE_THREAD if self.one_thread else rest

    def lyapcert(self, *words: object) -> tuple[Timing, dict[str, Any]]:
        try:
            done = run([self.binary, *words, "--json"], self.limit, self.environment())
        except Failed as failure:
            end = "inconclusive" if failure.code == INCONCLUSIVE else "failed"
            return Timing(end, failure.seconds, error=failure.message), {}
        end = "answered" if done.result else "stopped"
        return Timing(end, min(done.seconds, self.limit), done.mebibytes), done.result

    def certify(self, trial: Trial, query: Sequence[object], certificate: Path) -> None:
        accuracy = "--eps", ACCURACY, "--relative"
        trial.prove, _ = self.lyapcert("prove", *query, *accuracy, "-o", certificate)
        if not trial.prove.answered:
            return
        trial.megabytes = certificate.stat().st_size / 1e6
        trial.verify, verified = self.lyapcert("verify", certificate)
        if verified:
            first = verified["results"][0]
            trial.interval = float(first["lower"]), float(first["upper"])
            trial.states = verified["model"]["states"]
            # With no work allowed, `verify` reads and decodes the file, and then refuses it.
            refusal, _ = self.lyapcert("verify", certificate, "--max-work", 0)
            if "--max-work" not in refusal.error:
                raise RuntimeError(f"{trial.name}: verify --max-work 0 ended with {refusal}")
            trial.reading_seconds = refusal.seconds

    def ask_storm(self, trial: Trial, model: Path, prop: str, constants: str) -> None:
        try:
            seconds, value = storm(model, prop, constants, self.limit, self.environment())
        except Failed as failure:
            trial.storm = Timing("failed", failure.seconds, error=failure.message)
        else:
            trial.storm = Timing("stopped" if value is None else "answered", seconds)
            trial.storm_value = value

    def measure(self, table: str, group: str, instance: Instance) -> Trial:
        trial = Trial(table, group, instance.name(), self.limit, instance.published)
        prop = instance.text or instance.property
        constants = ["--const", instance.constants] if instance.constants else []
        with tempfile.TemporaryDirectory() as scratch:
            model = self.library.unpack(instance.file, Path(scratch))
            if model is not None:
                query = [model, "--prop", prop, *constants]
                self.certify(trial, query, Path(scratch) / "cert.msgpack")
                if self.with_storm:
                    self.ask_storm(trial, model, prop, instance.constants)
        return trial
