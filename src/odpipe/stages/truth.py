"""The simulated world: how far each parameter really is from its nominal value."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.dynamics.trajectory import Trajectory
from odpipe.estimation.unknowns import Unknown, column_offsets
from odpipe.formats.plain import Settings
from odpipe.stages import unknowns
from odpipe.stages.unknowns import Rows


def stream(seed: int, name: str) -> list[int]:
    """The seed of one named series of draws, which no other series disturbs."""
    return [seed, zlib.crc32(name.encode())]


@dataclass(frozen=True, eq=False)
class Truth:
    seed: int
    offsets: Mapping[str, float]  # of the columns, constant
    processes: tuple[Unknown, ...]  # drawn anew from the seed wherever they are needed
    forces: Settings | None

    @classmethod
    def realise(cls, settings: Settings, trajectory: Trajectory, rows: Rows) -> "Truth":
        constants, values, processes = [], [], []
        for parameter in settings["offsets"]:
            for unknown in unknowns.expand(parameter, trajectory, rows):
                constants.append(unknown)
                values.append(unknowns.amount(parameter["values"], unknown.column, 0.0))
        for parameter in settings["draws"]:
            for unknown in unknowns.expand(parameter, trajectory, rows):
                if np.isfinite(unknown.sigma) and unknown.process:
                    processes.append(unknown)
                elif np.isfinite(unknown.sigma):
                    generator = np.random.default_rng(stream(settings["seed"], unknown.label))
                    constants.append(unknown)
                    values.append(unknown.sigma * generator.standard_normal())
        offsets = column_offsets(constants, values)
        return cls(settings["seed"], offsets, tuple(processes), settings.get("forces"))

    @classmethod
    def from_settings(cls, settings: Settings, trajectory: Trajectory) -> "Truth":
        processes = unknowns.from_settings(settings["processes"], trajectory)
        return cls(**{**settings, "processes": processes})

    def to_settings(self) -> Settings:
        return {**vars(self), "processes": unknowns.to_settings(self.processes)}

    def effect_of_processes(
        self,
        times: FloatArray,
        spacecraft_times: FloatArray,
        of_state: FloatArray,
        columns: Mapping[str, FloatArray],
    ) -> FloatArray:
        """On quantities [time, quantity] with these partials."""
        total = np.zeros(of_state.shape[:2])
        for unknown in self.processes:
            if unknown.process and unknown.column in columns and len(times):
                values = partial(unknown.process.draw, seed=stream(self.seed, unknown.label))
                when = spacecraft_times if unknown.is_force_process else times
                own = columns[unknown.column]
                total += unknown.sigma * unknown.process.effect(values, when, own, of_state)
        return total
