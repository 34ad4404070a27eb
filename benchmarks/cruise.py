"""The cruise case of the default study, for benchmarks that call the stages directly."""

import tempfile
from pathlib import Path

from odpipe.pipeline.planning.planner import prepare
from odpipe.stages.simulation import stage as simulation
from odpipe.stages.solution.data import Data
from odpipe.stages.trajectory import stage as trajectory
from odpipe.study.cases import Family
from odpipe.study.contents import Contents

STUDY = """
trajectory:
  epoch: 1993-07-22T00:00:00 TDB
  state: {center: earth, range: 3.1573e8 km, right_ascension: 169.0252 deg, declination: 5.1308 deg,
          range_rate: 11.5770 km/s, right_ascension_rate: 6.2454e-6 deg/s,
          declination_rate: -2.5866e-6 deg/s}
  forces: {third_bodies: [], relativity: false}
tracking:
  doppler: {type: doppler, stations: [DSS-14], duration: 10 d, interval: 60 s, noise: 0.1 mm/s}
parameters:
  troposphere_wet: {role: consider, sigma: 4 cm}
  troposphere_dry: {role: consider, sigma: 1 cm}
  station_spin_radius: {role: consider, sigma: 30 cm}
  station_longitude: {role: consider, sigma: 30 cm}
  station_z: {role: consider, sigma: 5 m}
mapping:
  epoch: {frame: icrf}
"""


def planned(changes: str = "") -> Contents:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "base.yaml").write_text(STUDY)
        Path(folder, "study.yaml").write_text(f"extends: base.yaml\n{changes}")
        return prepare([Path(folder, "study.yaml")])[0].contents


def simulated(solutions: Family) -> Data:
    """The first two stages, for a family of solutions."""
    path = trajectory.run(solutions.inputs.trajectory.family.task.spec)
    return Data(simulation.run(solutions.inputs.simulation.family.task.spec, path, {}), path, {})
