"""Errors of the equipment, in the units of the measurement."""

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.frames import RTN, rtn_axes
from odpipe.measurements.directions import Direction
from odpipe.measurements.links import Columns, Link, Observable, Scene
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.observables.doppler import Doppler
from odpipe.measurements.observables.position import Position
from odpipe.measurements.parameters.base import Bias


def _constant(scene: Scene, link: Link, times: FloatArray) -> Columns:
    """One for each tracking set, whoever tracks, and component."""
    owner, components = f"{link.set}:{link.route.label}", link.observable.components
    if not components:
        yield owner, np.ones(len(times))
    for component, axis in zip(components, np.eye(len(components)), strict=True):
        yield f"{owner}:{component}", np.outer(axis, np.ones(len(times)))


def _on_orbital_axes(scene: Scene, link: Link, times: FloatArray) -> Columns:
    axes = rtn_axes(scene.spacecraft.states(times))
    for component, axis in zip(RTN, np.moveaxis(axes, 0, -1), strict=True):
        yield f"{link.set}:{link.route.label}:{component}", axis


def _bias_of(kind: type[Observable]) -> Bias:
    where = "on each baseline" if kind.on_baseline else "at each station"
    return Bias(
        name=f"{kind.name}_bias",
        unit=kind.unit,
        description=f"A bias of each {kind.words} set {where}",
        components=kind.components,
        of=("sets", "stations", "relays"),
        observable=kind,
        adds=_constant,
    )


TYPES = (
    *(
        _bias_of(kind)
        for kind in OBSERVABLES.values()
        if not issubclass(kind, Direction | Position)
    ),
    Bias(
        name="position_bias",
        unit=Position.unit,
        description="A bias of each set of position fixes, on the orbit's axes",
        components=RTN,
        of=("sets",),
        observable=Position,
        adds=_on_orbital_axes,
    ),
    Bias(
        name="angle_bias",
        unit=Direction.unit,
        description="A bias on each axis of each set of directions, at each station",
        components=tuple(
            name
            for kind in OBSERVABLES.values()
            if issubclass(kind, Direction)
            for name in kind.components
        ),
        components_of_links=True,
        of=("sets", "stations"),
        observable=Direction,
        adds=_constant,
    ),
    Bias(
        name="oscillator_bias",
        unit="km/s",  # of the range rate that it mimics
        description="The error of the one-way oscillator at the epoch",
        observable=Doppler,
        one_way=True,
        adds=lambda scene, link, times: iter([("", np.ones(len(times)))]),
    ),
    Bias(
        name="oscillator_drift",
        unit="km/s^2",
        description="The drift of the one-way oscillator",
        observable=Doppler,
        one_way=True,
        is_rate=True,
        adds=lambda scene, link, times: iter([("", times)]),
    ),
)
