"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all, and prints one table."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

NAMES = ["low_orbit", "geometry", "solves", "rerun", "scale", "long_arc", "year", "ionosphere"]
NAMES += ["atmosphere", "gravity", "guidance", "schedule", "reading", "cores"]

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a job, and for both sides of each comparison


def show(name: str) -> None:
    for row in import_module(f"benchmarks.{name}").measure():
        cells = row.work, row.against, row.measured, row.result, row.target
        print("|", " | ".join([*cells, "yes" if row.met else "**no**"]), "|", flush=True)


if __name__ == "__main__":
    print("| work | against | measured | result | target | met |", flush=True)
    print("|---|---|---|---|---|---|", flush=True)
    for name in sys.argv[1:] or NAMES:
        with ProcessPoolExecutor(1) as apart:  # so that no peer's memory counts in a later row
            apart.submit(show, name).result()
