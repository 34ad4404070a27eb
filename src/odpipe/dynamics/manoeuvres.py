"""Impulsive manoeuvres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, jacobian
from odpipe.astro.frames import RTN, rtn_axes

COMPONENTS = {"icrf": ("x", "y", "z"), "rtn": RTN}


@dataclass(frozen=True)
class Manoeuvre:
    """A change of velocity in ICRF axes, or in the RTN axes of the orbit just before it."""

    name: str
    time: float
    delta_v: tuple[float, ...]
    frame: str = "icrf"

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(f"manoeuvre:{self.name}:{axis}" for axis in COMPONENTS[self.frame])

    def cross(
        self, y: FloatArray, columns: Sequence[str], offsets: Mapping[str, float], forward: bool
    ) -> FloatArray:
        """Carry a state and its partials, as the integrator holds them, to the other side."""
        delta_v = np.add(self.delta_v, [offsets.get(name, 0.0) for name in self.columns])

        def jump(state: FloatArray) -> FloatArray:
            return np.concatenate([np.zeros(3), delta_v @ self._axes(state)])

        state, partials = y[:6], y[6:].reshape(-1, 6).T
        before = state
        for _ in range(0 if forward else 30):  # the axes are those before the burn, so iterate
            before = state - jump(before)
        transition = np.eye(6) + jacobian(jump, before)
        direct = np.zeros_like(partials)
        for name, axis in zip(self.columns, self._axes(before), strict=True):
            if name in columns:
                direct[3:, columns.index(name)] = axis
        if forward:
            state, partials = state + jump(state), transition @ partials + direct
        else:
            state, partials = before, np.linalg.solve(transition, partials - direct)
        return np.concatenate([state, partials.T.ravel()])

    def _axes(self, state: FloatArray) -> FloatArray:
        return rtn_axes(state) if self.frame == "rtn" else np.eye(3)
