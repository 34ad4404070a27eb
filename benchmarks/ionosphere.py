"""What PyIRI's ionosphere adds to a 7-day fit. For Radomski and Doll, theirs added 290%."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, timed_command

WEEK = Path(__file__).parents[1] / "config" / "studies" / "topex-week.yaml"
ONE_FIT = f"""
extends: {WEEK}
mapping: {{orbit: null, orbit_elements: null, arc_elements: null, estimates: null, crossing: null}}
sweep: null
analyses: null
expect: []
figures: null
"""
CHANGES = ("solution: {ionosphere_correction: 1}", "truth: {ionosphere: null}")
REPEATS = 3


def run_time(changes: str) -> float:
    """From an empty store, so that PyIRI's import and its maps are counted."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "fit.yaml").write_text(ONE_FIT + changes, encoding="utf-8")
        return timed_command("odpipe", "run", "fit.yaml", "--cores", "1", cwd=Path(folder))[0]


def measure() -> Iterator[Row]:
    turns = [[run_time(changes) for changes in CHANGES] for _ in range(REPEATS)]
    traced, plain = map(min, zip(*turns, strict=True))
    yield Row(
        "`odpipe run` of TOPEX's 7-day fit, with PyIRI's ionosphere simulated and corrected",
        "the same without an ionosphere",
        f"{traced:.1f} s against {plain:.1f} s",
        f"adds {traced / plain - 1:.0%}",
        "adds under 50%",
        traced / plain < 1.5,
    )
