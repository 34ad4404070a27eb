"""`odpipe run` with nothing to do, against Snakemake on an empty workflow."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from benchmarks.harness import Row, best_time, timed_command


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed_command("odpipe", "init", ".", cwd=folder)
        ours = best_time(lambda: timed_command("odpipe", "run", cwd=folder))
        (folder / "Snakefile").write_text("rule all:\n    input: []\n")
        # Where Slurm's commands are on the path, Snakemake waits for them at every start, which
        # would flatter odpipe. So its path holds only Python, a shell and `which`.
        (folder / "bin").mkdir()
        for program in ("bash", "which"):
            (folder / "bin" / program).symlink_to(shutil.which(program) or program)
        path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent)])
        with patch.dict(os.environ, PATH=path):
            empty = best_time(lambda: timed_command("snakemake", "--cores", "1", cwd=folder))
    yield Row(
        "a rerun of the default study with nothing to do",
        "Snakemake on an empty workflow",
        f"{ours:.2f} s and {empty:.2f} s",
        f"{ours / empty:.2f} times its time",
        "under 2",
        ours < 2 * empty,
    )
