"""The trajectory stage."""

from dataclasses import replace

from odpipe.specs.trajectory import TrajectorySpec
from odpipe.stages.trajectory.flight import fly, targeted
from odpipe.stages.trajectory.record import TrajectoryRecord


def run(spec: TrajectorySpec) -> TrajectoryRecord:
    spec = targeted(spec)
    followed = bool(spec.followed_body or spec.followed_path)
    return TrajectoryRecord(replace(spec, followed_path=None), fly(spec), followed)
