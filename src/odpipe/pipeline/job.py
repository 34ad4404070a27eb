"""What a job runs: `python -m odpipe.pipeline.job RULE KEY`, in the results folder."""

import os

# One thread: jobs already fill the cores, and a sum split over threads rounds differently.
for _library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

import json  # noqa: E402
import sys  # noqa: E402
import traceback  # noqa: E402
from contextlib import suppress  # noqa: E402
from pathlib import Path  # noqa: E402

from odpipe.errors import InputError  # noqa: E402
from odpipe.formats.atomic import write_text  # noqa: E402
from odpipe.pipeline.versions import require_version  # noqa: E402
from odpipe.pipeline.worker import Worker  # noqa: E402
from odpipe.specs.jobs import JobSpec  # noqa: E402
from odpipe.store import Store  # noqa: E402


def main(rule: str, key: str) -> int:
    store, job = Store(Path()), f"jobs/{rule}/{key}"
    worker, spec = Worker(store), store.read_spec(job, JobSpec)
    store.path(job, ".failed").unlink(missing_ok=True)
    label = spec.tasks[0][1]
    try:
        for stage, planned in spec.code.items():
            require_version(stage, planned)
        for task, label in spec.tasks:
            print(f"{task}: {label}", flush=True)
            worker.run(task)
        write_text(store.path(job, ".done"), "")
    except Exception as error:
        failure: dict[str, str | bool] = {
            "case": label,
            "error": str(error) or type(error).__name__,
        }
        failure["bad_input"] = isinstance(error, InputError)
        with suppress(OSError):  # the disk may be full
            write_text(store.path(job, ".failed"), json.dumps(failure))
            traceback.print_exception(error)
        return 1
    return 0


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)  # type: ignore[union-attr]
    # Every file is closed by then, and unloading the libraries would take a fifth of a job.
    os._exit(main(*sys.argv[1:]))
