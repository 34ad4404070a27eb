"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all, and prints one table."""

import os
import pkgutil
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a job, and for both sides of each comparison

import benchmarks

names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
print("| work | against | measured | result | target | met |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or [name for name in names if name not in ("__main__", "harness")]:
    for row in import_module(f"benchmarks.{name}").measure():
        cells = row.work, row.against, row.measured, row.result, row.target
        print("|", " | ".join([*cells, "yes" if row.met else "**no**"]), "|", flush=True)
