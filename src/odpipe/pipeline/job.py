"""What a job runs: `python -m odpipe.pipeline.job RULE KEY`, in the results folder."""

import os

# One thread: jobs already fill the cores, and a sum split over threads rounds differently.
for _library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

import json  # noqa: E402
import sys  # noqa: E402
import traceback  # noqa: E402
from pathlib import Path  # noqa: E402

from odpipe.errors import InputError  # noqa: E402
from odpipe.formats.atomic import write_text  # noqa: E402
from odpipe.pipeline.store import Store  # noqa: E402
from odpipe.pipeline.tasks import Worker  # noqa: E402


def main(rule: str, key: str) -> int:
    store, job = Store(Path()), f"jobs/{rule}/{key}"
    worker = Worker(store)
    store.path(job, ".failed").unlink(missing_ok=True)
    for task in store.read_spec(job)["tasks"]:
        print(f"{task['name']}: {task['label']}", flush=True)
        try:
            worker.run(task["name"])
        except Exception as error:
            traceback.print_exc()
            failure = {"case": task["label"], "error": str(error) or type(error).__name__}
            failure["bad_input"] = isinstance(error, InputError)
            write_text(store.path(job, ".failed"), json.dumps(failure))
            return 1
    write_text(store.path(job, ".done"), "")
    return 0


if __name__ == "__main__":
    code = main(*sys.argv[1:])
    sys.stdout.flush()
    os._exit(code)  # every file is closed, and unloading the libraries would take a fifth of a job
