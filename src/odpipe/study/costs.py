"""What each stage is likely to cost. These decide the packing of jobs, and never a result."""

from odpipe.astro.constants import DAY
from odpipe.formats.plain import Settings
from odpipe.study.cases import Cost

_FILE = 0.01  # s, to read a case's inputs and write its results


def of_trajectory(settings: Settings) -> Cost:
    days = (settings["span"][1] - settings["span"][0]) / DAY
    steps = days * (1 if settings["central_body"] == "sun" else 700)
    degree = settings["forces"].get("gravity", {}).get("degree", 0)
    seconds = _FILE + steps * 1.2e-5 * (1 + (degree / 18) ** 2) + 0.5 * ("transfer" in settings)
    return Cost(seconds, steps * 5e-3, steps * 2e-2)


def of_simulation(settings: Settings, samples: int, trajectory: Cost) -> Cost:
    columns = 8 + len(settings["types"]) * max(len(settings["stations"]), 1)
    megabytes = samples * (columns + 10) * 8e-6
    seconds = _FILE + samples * (2e-5 + 2e-6 * ("ionosphere" in settings)) + 2 * trajectory.seconds
    return Cost(seconds, megabytes, 4 * megabytes + trajectory.working_megabytes)


def of_solution(settings: Settings, samples: int, duration: float, simulation: Cost) -> Cost:
    lengths = [one["per"] for one in settings["parameters"] if one["per"] != "arc"]
    batches = 1 + sum(duration / (DAY / 3 if per == "pass" else per) for per in set(lengths))
    size = 12 + 3 * len(settings["parameters"])
    seconds = 3e-4 * batches + samples * 1e-7
    megabytes = batches * size**2 * 4e-5
    if settings["fit"]:
        seconds, megabytes = 4 * (seconds + simulation.seconds), megabytes + samples * 3e-5
    return Cost(seconds, megabytes, simulation.working_megabytes + 4 * megabytes)


def of_mapping(settings: Settings, times: int, fit: bool, solution: Cost, trajectory: Cost) -> Cost:
    seconds = 2e-4 + times * (1e-5 + min(solution.megabytes, 50) * 1e-3)
    if fit:
        seconds += 2 * trajectory.seconds + _FILE
    megabytes = times * (1e-3 if "budget" in settings["omit"] else 3e-3)
    return Cost(seconds, megabytes, trajectory.working_megabytes + 4 * solution.megabytes)


def of_floor(solution: Cost) -> Cost:
    return Cost(0.01 + 6 * solution.seconds, 1e-3, 4 * solution.working_megabytes)
