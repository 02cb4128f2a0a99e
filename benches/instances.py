"""The instances that the benchmarks run, and the search for their files.

Models, constants, property names and published values are those of the Quantitative Verification
Benchmark Set (QVBS, CC-BY-4.0): Hartmanns, Klauck, Parker, Quatmann and Ruijters, TACAS 2019.
docs/performance.md has the rule that chose them.
"""

import gzip
import lzma
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Published:
    """A result that QVBS lists, and the tool that it credits. `upper` is for an interval."""

    tool: str
    lower: float
    upper: float | None = None


@dataclass(frozen=True)
class Instance:
    """`text` is the property itself, for a file that does not hold it under its name."""

    file: str
    constants: str
    property: str
    published: Published | None = None
    text: str | None = None

    def name(self) -> str:
        """As QVBS names it: `cluster.64-2000-20.qos1`."""
        family, *values = Path(self.file).stem.split(".", 1)
        values += [pair.split("=")[1] for pair in self.constants.split(",") if pair]
        return f"{family}.{'-'.join(values)}.{self.property}"


CLUSTER = "cluster.jani", "N=64,T=2000,t=20"
DPM = "dpm.jani", "N=4,C=4,TIME_BOUND=5"
EMBEDDED = "embedded.jani", "MAX_COUNT=8,T=12"
FTWC = "ftwc.jani", "N=8,TIME_BOUND=5"
MAPK = "mapk_cascade.jani", "N=4,T=30"
PHILOSOPHERS = "philosophers.12.jani", "TIME_BOUND=1"
POLLING = "polling.13.prism", ""
STREAM = "stream.jani", "N=100"
TANDEM = "tandem.jani", "c=255,T=1000,t=0.2"

BELOW_MIN = Instance(*CLUSTER, "below_min", Published("Storm", 0.00421944377))
REACTIONS = Instance(*MAPK, "reactions", Published("Storm", 48.49102761))
ACTIVATED_TIME = Instance(*MAPK, "activated_time", Published("Storm, sound", 40.676503))
TIME_MAX = Instance(*FTWC, "TimeMax", Published("Storm, exact", 1995676.507611))
TIME_MIN = Instance(*FTWC, "TimeMin", Published("Storm, exact", 1995339.759361))
DEADLOCK = Instance(*PHILOSOPHERS, "MaxPrReachDeadlockTB")
CUSTOMERS = Instance(*TANDEM, "customers_T")

PUBLISHED = {
    "Time-bounded, chains": [
        Instance(*CLUSTER, "qos1"),
        Instance(*EMBEDDED, "actuators_T"),
        Instance("majority.jani", "T=2100", "change_state", Published("Storm", 0.05429919316)),
        DEADLOCK,
        Instance(*TANDEM, "first_queue"),
        Instance("toggle-switch.jani", "T=2100", "change_state"),
    ],
    "Time-bounded, automata": [
        Instance(
            "bitcoin-attack.jani",
            "MALICIOUS=20,CD=6",
            "P_MWinMax",
            Published("mcsta", 0.535059499, 0.535060092),
        ),
        Instance("cabinets.2-1-false.jani", "", "Unreliability"),
        Instance(*DPM, "PmaxQueuesFullBound"),
        Instance("erlang.jani", "K=5000,R=100,TIME_BOUND=5", "PmaxReachBound"),
        Instance("ftpp.1-2-false.jani", "", "Unreliability"),
        Instance(
            "hecs.false-1-1.jani", "", "Unreliability", Published("Storm-dft", 0.000109993954)
        ),
        Instance("mcs.1-1-3-false.jani", "", "Unreliability"),
        Instance("readers-writers.5.jani", "", "prtb_many_requests"),
        Instance("readers-writers.20.jani", "", "prtb_many_requests"),
        Instance("sms.1-false.jani", "", "Unreliability"),
        Instance(*STREAM, "pr_underrun_tb"),
    ],
    "Rewards over time": [
        BELOW_MIN,
        Instance(*EMBEDDED, "danger_T"),
        REACTIONS,
        Instance(*POLLING, "served", text='R{"served"}=? [ C<=16 ]'),
        CUSTOMERS,
    ],
    "Without a time bound": [
        Instance("cabinets.2-1-false.jani", "", "Unavailability"),
        Instance(*CLUSTER, "premium_steady"),
        Instance(*DPM, "PminQueue1Full", Published("Storm, exact", 0.12917048084317642)),
        Instance(*EMBEDDED, "actuators", Published("Storm, exact", 0.1053036557931)),
        Instance(*EMBEDDED, "up_time", Published("Storm, exact", 477.5523735836)),
        Instance("fms.jani", "n=5", "productivity"),
        Instance("ftpp.1-1-false.jani", "", "Unavailability"),
        TIME_MAX,
        TIME_MIN,
        Instance("kanban.jani", "t=3", "throughput"),
        ACTIVATED_TIME,
        Instance(*PHILOSOPHERS, "MaxPrReachDeadlock", Published("Storm, exact", 1)),
        Instance(*PHILOSOPHERS, "MinExpTimeDeadlock"),
        Instance(*POLLING, "s1_before_s2", text="P=? [ !(s=2 & a=1) U (s=1 & a=1) ]"),
        Instance("readers-writers.5.jani", "", "exp_time_many_requests"),
        Instance("sms.1-false.jani", "", "Unavailability"),
        Instance(*STREAM, "exp_buffertime", Published("Storm, exact", 2.817423950462821)),
        Instance(*STREAM, "pr_underrun", Published("Storm, exact", 0.09531407260833372)),
    ],
}

STRETCHED = {
    f"×{factor}": [
        Instance("cluster.jani", f"N=2,T={2000 * factor},t=20", "qos1"),
        Instance("embedded.jani", f"MAX_COUNT=8,T={12 * factor}", "io_T"),
        Instance("tandem.jani", f"c=15,T={1000 * factor},t=0.2", "network"),
    ]
    for factor in (1, 100)
}

SCALING = {
    "philosophers": [
        DEADLOCK,
        Instance(
            "philosophers.16.jani",
            "TIME_BOUND=1",
            "MaxPrReachDeadlockTB",
            Published("Storm", 6.928228934e-05, 6.928248934e-05),
        ),
    ],
    "tandem": [CUSTOMERS, Instance("tandem.jani", "c=1023,T=1000,t=0.2", "customers_T")],
}

LARGE = {
    "Rewards over time": [BELOW_MIN, REACTIONS],
    "Without a time bound": [
        Instance(
            "cluster.jani",
            "N=128,T=2000,t=20",
            "premium_steady",
            Published("Storm, sound", 0.9979378911),
        ),
        Instance("kanban.jani", "t=5", "throughput", Published("Storm, sound", 0.3071247593)),
        TIME_MAX,
        TIME_MIN,
        ACTIVATED_TIME,
    ],
}

UNPACK: dict[str, Callable[[bytes], bytes]] = {
    "": bytes,
    ".gz": gzip.decompress,
    ".xz": lzma.decompress,
}


class Library:
    """The files anywhere under some folders, by name. Of two with one name, the first counts."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self.paths: dict[str, Path] = {}
        for folder in folders:
            if not folder.is_dir():
                raise SystemExit(f"{folder}: not a folder")
            for parent, _, names in sorted(os.walk(folder)):
                for name in names:
                    self.paths.setdefault(name, Path(parent, name))

    def unpack(self, name: str, scratch: Path) -> Path | None:
        """A plain copy in `scratch`, so that no tool is timed decompressing. None if missing."""
        for ending, decompress in UNPACK.items():
            if name + ending in self.paths:
                (scratch / name).write_bytes(decompress(self.paths[name + ending].read_bytes()))
                return scratch / name
        return None
