"""The memory that a year's prediction of a low orbit takes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, timed_command

STUDY = """
extends: budgets/low-orbit.yaml
trajectory:
  epoch: 2024-01-01T00:00:00
  state: {center: earth, semi_major_axis: 6978 km, eccentricity: 0.001, inclination: 97.8 deg,
          right_ascension_of_node: 100 deg, argument_of_periapsis: 90 deg, mean_anomaly: 0 deg}
  forces:
    gravity: {field: JGM-3, degree: 12}
    drag: {area: 0.1 m^2, mass: 12 kg}
    radiation_pressure: {area: 0.1 m^2, mass: 12 kg}
tracking:
  fixes: {type: position, interval: 5 min, duration: 1 d, noise: 3 m}
mapping:
  ahead: {frame: rtn, times: {start: data_end, duration: 365 d, interval: 1 d}}
"""


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        Path(name, "year.yaml").write_text(STUDY)
        _, memory = timed_command("odpipe", "run", "year.yaml", cwd=Path(name))
        stored = sum(file.stat().st_size for file in Path(name).rglob("*.nc")) / 2**30
    yield Row(
        "a year's prediction in low orbit, each day, with daily drag and 10-minute accelerations",
        "its largest process",
        f"{memory:.2f} GiB, and {stored:.2f} GiB of store",
        "",
        "under 1 GiB",
        memory < 1,
    )
