"""What each stage is likely to cost. These decide the packing of jobs, and never a result."""

from collections.abc import Iterable

from odpipe.astro.bodies import SUN
from odpipe.astro.constants import DAY
from odpipe.dynamics.long_arcs import EXACT_STEPS
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.specs.guidance import GuidanceSpec
from odpipe.specs.mapping import MappingSpec
from odpipe.specs.schedule import DesignSpec
from odpipe.specs.simulation import SimulationSpec
from odpipe.specs.solution import SolutionSpec
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study.cases import Cost

_FILE = 0.01  # s, to read a case's inputs and write its results


def of_trajectory(spec: TrajectorySpec) -> Cost:
    steps = (spec.span[1] - spec.span[0]) / DAY * (1 if spec.central_body == SUN else 700)
    steps /= 20 if spec.halo else 1
    effort = 1 + sum(force.effort for force in spec.forces)
    search = 0.5 * bool(spec.transfer) + 1.5 * effort * bool(spec.halo)
    search += 0.1 * effort * spec.element_fit.span / DAY if spec.element_fit else 0.0
    megabytes = min(steps, EXACT_STEPS) * 4e-3 + steps * 1.4e-3
    return Cost(_FILE + steps * 1.2e-5 * effort + search, megabytes, 2.5 * megabytes)


def of_simulation(spec: SimulationSpec, samples: int, trajectory: Cost) -> Cost:
    coefficients = _coefficients(spec.uncertain)
    columns = 8 + len(spec.uncertain) * max(len(spec.stations), 1) + coefficients
    megabytes = samples * (columns + 10) * 8e-6
    seconds = _FILE + samples * (2e-5 + 2e-6 * bool(spec.ionosphere)) + 2 * trajectory.seconds
    seconds += coefficients * (1e-3 + samples * 1e-7)
    return Cost(seconds, megabytes, 4 * megabytes + trajectory.working_megabytes)


def of_solution(spec: SolutionSpec, samples: int, duration: float, simulation: Cost) -> Cost:
    lengths = {one.per for one in spec.parameters} - {"arc"}
    batches = 1 + sum(duration / (DAY / 3 if isinstance(per, str) else per) for per in lengths)
    size = 12 + 3 * len(spec.parameters)
    estimated, considered = (
        _coefficients(one.group for one in spec.parameters if one.role == role)
        for role in ("estimate", "consider")
    )
    seconds = (3e-4 + 3e-10 * estimated**3) * batches + samples * (1e-7 + 2e-10 * estimated**2)
    megabytes = batches * ((size + estimated) ** 2 * 4e-5 + size * considered * 8e-6)
    if spec.fit:
        seconds, megabytes = 4 * (seconds + simulation.seconds), megabytes + samples * 3e-5
    return Cost(seconds, megabytes, simulation.working_megabytes + 4 * megabytes)


def of_mapping(spec: MappingSpec, fit: bool, solution: Cost, trajectory: Cost) -> Cost:
    seconds = 2e-4 + spec.count * (1e-5 + min(solution.megabytes, 50) * 1e-3)
    if fit:
        seconds += 2 * trajectory.seconds + _FILE
    megabytes = spec.count * (1e-3 if "budget" in spec.omit else 3e-3)
    return Cost(seconds, megabytes, trajectory.working_megabytes + 4 * solution.megabytes)


def _coefficients(groups: Iterable[ColumnGroup]) -> int:
    """About how many a gravity field has."""
    return max((group.degree or 0 for group in groups), default=0) ** 2


def of_floor(solution: Cost) -> Cost:
    return Cost(0.01 + 6 * solution.seconds, 1e-3, 4 * solution.working_megabytes)


def of_so_far(spec: MappingSpec, solution: Cost, trajectory: Cost) -> Cost:
    mapping = of_mapping(spec, False, solution, trajectory)
    seconds = 0.02 + 3 * solution.seconds + 3e-4 * spec.count
    return Cost(seconds, mapping.megabytes, mapping.working_megabytes + solution.working_megabytes)


def of_guidance(spec: GuidanceSpec, solution: Cost, trajectory: Cost) -> Cost:
    drawn = spec.runs * len(spec.corrections)
    seconds = 0.2 + 4 * solution.seconds + drawn * (3e-7 + 2e-9 * len(spec.corrections))
    working = solution.working_megabytes + trajectory.working_megabytes
    return Cost(seconds, 0.02, 50 + working + (drawn * 4 + spec.runs * 24) * 1e-6)


def of_schedule(spec: DesignSpec, solution: Cost) -> Cost:
    return Cost(
        12 + spec.most * (0.2 + solution.seconds), 0.05, 200 + 2 * solution.working_megabytes
    )
