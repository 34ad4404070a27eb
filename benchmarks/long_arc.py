"""The cost of stochastic parameters against the length of the arc."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cruise import STUDY, planned, simulated
from benchmarks.harness import Row, best_time, timed_command
from odpipe.stages.mapping import stage as mapping
from odpipe.stages.solution import stage as solution

CHANGES = """
tracking:
  doppler: {stations: [DSS-14, DSS-43, DSS-63], handover: true, interval: 600 s, duration: %d d}
parameters: {radial_acceleration: {role: estimate, sigma: 1e-10 km/s^2, per: 3 h}}
mapping: {epoch: {times: [epoch + 30 d]}}
"""


def measure() -> Iterator[Row]:
    short, long = (_filter_time(days) for days in (61, 610))
    with tempfile.TemporaryDirectory() as name:
        Path(name, "base.yaml").write_text(STUDY)
        Path(name, "long.yaml").write_text("extends: base.yaml" + CHANGES % 610)
        _, memory = timed_command("odpipe", "run", "long.yaml", cwd=Path(name))
    yield Row(
        "610 days of 3-hour accelerations: filter, smoother and consider mapping",
        "61 days",
        f"{long:.2f} s against {short:.2f} s; a whole run reaches {memory:.2f} GiB",
        f"{long / short:.1f} times its time",
        "at most 12, under 2 GiB",
        long / short <= 12 and memory < 2,
    )


def _filter_time(days: int) -> float:
    wanted = planned(CHANGES % days).groups["epoch"]
    mapped = wanted.cases.values[0]
    family = mapped.source.family
    data = simulated(family)

    def work() -> None:
        answer = solution.run(family.task.spec, [mapped.source.own], data)
        results = mapping.run(
            mapped.family.task.spec, wanted.variants.values, answer, data.trajectory
        )
        assert not any(results.reasons), results.reasons

    return best_time(work, repeats=3)
