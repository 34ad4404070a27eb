"""A day in a field of degree 200, against Orekit, which needs Java; and gravity errors' cost."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.geometry import start_orekit
from benchmarks.harness import Row, best_time, timed_command
from benchmarks.low_orbit import apart
from odpipe.astro.bodies import EARTH
from odpipe.astro.constants import DAY
from odpipe.dynamics.forces.harmonics import Harmonics
from odpipe.dynamics.forces.point_masses import CentralBody
from odpipe.formats.dates import parse_date
from odpipe.formats.gravity.files import BUILT_IN, read_field
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.stages.trajectory.flight import fly

DEGREE = 200
STATE = np.array([6640.0, 0.0, 0.0, 0.0, -0.88, 7.70])  # 260 km high, where degree 200 is felt
TOLERANCES = np.logspace(-10, -14, 9)
STUDY = """
trajectory:
  epoch: 2027-01-01T00:00:00
  state: {center: moon, position: [1788 km, 0 km, 0 km], velocity: [0 km/s, 0 km/s, 1.656 km/s]}
  forces: {gravity: {degree: 8}, tides: true}
tracking:
  doppler: {type: doppler, stations: [DSS-24, DSS-34, DSS-54], duration: 1 d, interval: 10 s,
            noise: 0.3 mm/s, handover: true}
parameters:
  gravity_field: %s
mapping:
  orbit: {frame: rtn, times: {start: epoch, duration: 1 d, interval: 5 min}}
"""

# From a tolerance to the last state in km and km/s, and its transition matrix.
Propagator = Callable[[float], tuple[np.ndarray, np.ndarray]]


def measure() -> Iterator[Row]:
    yield from _errors()
    yield _against_orekit()


def _errors() -> Iterator[Row]:
    def run(parameter: str) -> tuple[float, float]:
        """The processor's seconds in all its jobs, which run one after another, and GiB."""
        before = sum(os.times()[2:4])
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.yaml").write_text(STUDY % parameter)
            _, memory = timed_command("odpipe", "run", "study.yaml", cwd=Path(folder))
        return sum(os.times()[2:4]) - before, memory

    run("{degree: 2, kaula: 1e-6}")  # so that nothing is compiled later
    bare, _ = run("null")
    for role, words in (("consider", "considered"), ("estimate", "estimated")):
        seconds, memory = run(f"{{role: {role}, degree: 50, kaula: 1e-6}}")
        yield Row(
            f"`odpipe run` of a day in low lunar orbit, with Doppler each 10 s and 2,597 {words} "
            "gravity coefficients",
            "the same without them",
            f"{seconds:.0f} s against {bare:.0f} s; it reaches {memory:.2f} GiB",
            f"{seconds / bare:.1f} times its time",
            "under a minute and 2 GiB",
            seconds < 60 and memory < 2,
        )


def _field() -> Harmonics:
    """JGM-3, carried on by random terms of the size that Kaula's rule gives."""
    known = read_field(BUILT_IN["JGM-3"].read_bytes(), "JGM-3", DEGREE)
    values = np.tril(np.random.default_rng(0).standard_normal((2, DEGREE + 1, DEGREE + 1)))
    values *= 1e-5 / np.maximum(np.arange(DEGREE + 1), 1)[:, None] ** 2
    values[:, : known.degree + 1, : known.degree + 1], values[1, :, 0] = known.static, 0.0
    return Harmonics(known.gm, known.radius, *values)


def _against_orekit() -> Row:
    field, epoch = _field(), parse_date("2003-03-01T00:00:00 TT")[0]

    def ours(tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        forces = field, CentralBody(EARTH, field.gm)
        path = fly(TrajectorySpec(epoch, EARTH, forces, (), tolerance, tuple(STATE), span=(0, DAY)))
        return path.states(np.array([DAY])), path.partials(np.array([DAY]))[0]

    def timed(side: Propagator) -> tuple[float, np.ndarray, np.ndarray]:
        state, matrix = side(1e-15)
        loosest = next(one for one in TOLERANCES if apart(side(one)[0], state) < 10)
        return best_time(partial(side, loosest), 2, time.thread_time), state, matrix

    own, state, matrix = timed(ours)  # before Java starts, whose threads would share the cores
    with tempfile.TemporaryDirectory() as folder:
        peer, their_state, their_matrix = timed(_orekit(field, Path(folder)))
    disagreement = apart(state, their_state)
    if disagreement > 500 or not np.allclose(matrix, their_matrix, rtol=1e-2):
        raise RuntimeError(f"the two do different work: they are {disagreement:.0f} mm apart")
    return Row(
        "a day at 260 km, 200x200, transition matrix, "
        "each side within 10 mm of its converged orbit",
        f"Orekit, whose converged orbit is within {disagreement:.0f} mm of ours",
        f"{own:.2f} s against {peer:.1f} s",
        f"{peer / own:.0f} times faster",
        "2 times faster",
        peer / own >= 2,
    )


def _orekit(field: Harmonics, folder: Path) -> Propagator:
    start_orekit(folder)
    from jpype import JArray, JDouble
    from org.hipparchus.geometry.euclidean.threed import Vector3D
    from org.hipparchus.ode.nonstiff import DormandPrince853Integrator
    from org.orekit.forces.gravity import HolmesFeatherstoneAttractionModel
    from org.orekit.forces.gravity.potential import GravityFieldFactory, TideSystem
    from org.orekit.frames import FramesFactory
    from org.orekit.orbits import CartesianOrbit, OrbitType
    from org.orekit.propagation import SpacecraftState
    from org.orekit.propagation.numerical import NumericalPropagator
    from org.orekit.time import AbsoluteDate, TimeScalesFactory
    from org.orekit.utils import IERSConventions, PVCoordinates

    triangles = (
        JArray(JDouble, 2)([row[: n + 1].tolist() for n, row in enumerate(part)])
        for part in (field.cosines, field.sines)
    )
    provider = GravityFieldFactory.getNormalizedProvider(
        1e3 * field.radius, 1e9 * field.gm, TideSystem.ZERO_TIDE, *triangles
    )
    fixed = FramesFactory.getITRF(IERSConventions.IERS_2010, True)
    epoch = AbsoluteDate(2003, 3, 1, 0, 0, 0.0, TimeScalesFactory.getTT())
    start = PVCoordinates(*(Vector3D(*(1000 * part)) for part in np.split(STATE, 2)))
    orbit = CartesianOrbit(start, FramesFactory.getGCRF(), epoch, 1e9 * field.gm)

    def run(tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        absolute = (tolerance * np.repeat([6.64e6, 7.75e3, 1.0], [3, 3, 1])).tolist()
        propagator = NumericalPropagator(
            DormandPrince853Integrator(1e-3, 600.0, absolute, [0.0] * 7)
        )
        propagator.setOrbitType(OrbitType.CARTESIAN)
        propagator.addForceModel(HolmesFeatherstoneAttractionModel(fixed, provider))
        propagator.setInitialState(SpacecraftState(orbit))
        harvester = propagator.setupMatricesComputation("transition", None, None)
        end = propagator.propagate(epoch.shiftedBy(DAY))
        reached = end.getPVCoordinates()
        state = np.concatenate([reached.getPosition().toArray(), reached.getVelocity().toArray()])
        return state[None] / 1e3, np.array(harvester.getStateTransitionMatrix(end).getData())

    return run
