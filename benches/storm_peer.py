"""Answers one query with Storm, and prints the time it took. An alarm ends it after SECONDS.

storm_peer.py MODEL PROPERTY CONSTANTS SECONDS

The settings are stormpy's defaults: the sparse engine, sound methods, and a relative 1e-6.
"""

import importlib
import json
import signal
import sys
import time
from pathlib import Path
from typing import Any

stormpy: Any = importlib.import_module("stormpy")


def build(path: Path, text: str, constants: str) -> tuple[Any, Any]:
    """The model and the property. Storm sees the property, so it too stops at goal states."""
    if path.suffix == ".drn":
        return stormpy.build_model_from_drn(str(path)), stormpy.parse_property(text)
    if path.suffix == ".jani":
        source, properties = stormpy.parse_jani_model(str(path), property_filter=[text])
        if constants:
            source, properties = stormpy.instantiate_constants(source, constants, properties)
        return stormpy.build_model(source, properties), properties[0]
    source = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    if constants:
        source, _ = stormpy.instantiate_constants(source, constants)
    properties = stormpy.parse_properties(text, source)
    return stormpy.build_model(source, properties), properties[0]


def main() -> None:
    path, text, constants = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, float(sys.argv[4]))
    start = time.perf_counter()
    model, prop = build(path, text, constants)
    result = stormpy.model_checking(model, prop, only_initial_states=True)
    value = result.get_value(model.initial_states[0])
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(json.dumps({"value": value, "seconds": seconds}))


if __name__ == "__main__":
    main()
