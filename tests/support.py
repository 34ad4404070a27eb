"""What tests share: ways to run a study, and the sample files of other producers."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import odpipe
from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.pipeline.worker import Worker

ROOT = Path(__file__).parents[1]
STUDIES = ROOT / "config" / "studies"

# The cruise case of Ulvestad (1992), at low declination.
CRUISE = """
trajectory:
  epoch: 1993-07-22T00:00:00 TDB
  state:
    center: earth
    range: 3.1573e8 km
    right_ascension: 169.0252 deg
    declination: 5.1308 deg
    range_rate: 11.5770 km/s
    right_ascension_rate: 6.2454e-6 deg/s
    declination_rate: -2.5866e-6 deg/s
  forces: {central_body: sun, third_bodies: [], relativity: false}
stations:
  goldstone: {spin_radius: 5203.997 km, longitude: 243.1105 deg, z: 3677.052 km}
tracking:
  doppler:
    type: doppler
    stations: [goldstone]
    start: 1993-07-21T11:00:00 TDB
    duration: 10 d
    interval: 600 s
    noise: 0.1 mm/s
    light_time: false
parameters:
  troposphere_wet: {role: consider, sigma: 4 cm}
  station_longitude: {role: consider, sigma: 30 cm}
solution:
  elevation_cutoff: 6 deg
mapping:
  sky: {frame: plane_of_sky, times: [1993-07-21T23:05:00 TDB]}
"""


def sample(name):
    """A file of another producer. The test is skipped where those are not at hand."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the sample {name} is not part of the project, and is not beside it")
    return path


def write_study(folder, base, changes="", name="study"):
    """A study file that extends a base, given as text or as a path, with changes as text."""
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(base, str):
        (folder / f"{name}-base.yaml").write_text(base, encoding="utf-8")
        base = f"{name}-base.yaml"
    path = folder / f"{name}.yaml"
    path.write_text(f"extends: {base}\n{changes}", encoding="utf-8")
    return path


def compute(study, results, changes=()):
    """Plan a study and run its tasks in this process, which is much quicker than Snakemake."""
    prepared = prepare([Path(study)], changes)
    plan = Plan(prepared, Path(results), slots=1)
    plan.write()
    worker = Worker(plan.store)
    for job in plan.jobs:
        for task, _ in job.spec.tasks:
            worker.run(task)
    return odpipe.load(Path(results) / prepared[0].study.name)


def warnings_of(study):
    """What the plan of a study file warns of: each code with its texts, one to a line."""
    found = {}
    for caution in prepare([Path(study)])[0].cautions:
        found[caution.code] = "\n".join(filter(None, [found.get(caution.code), caution.text]))
    return found


def command(*arguments, cwd, **options):
    """Run the real command line."""
    return subprocess.run(
        [sys.executable, "-m", "odpipe", *map(os.fspath, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        check=False,
        **options,
    )
