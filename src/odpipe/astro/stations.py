"""Ground stations."""

from dataclasses import dataclass, field
from functools import cached_property

import erfa
import numpy as np

from odpipe.arrays import FloatArray, apply
from odpipe.astro.constants import EARTH_FLATTENING, EARTH_RADIUS
from odpipe.astro.earth_orientation import (
    fixed_point_position,
    fixed_point_state,
    fixed_point_table,
)
from odpipe.astro.spline import Tabulated
from odpipe.astro.station_tides import tide_table
from odpipe.astro.time import Epoch, Timeline


def from_geodetic(latitude: float, longitude: float, height: float) -> FloatArray:
    """Earth-fixed position from coordinates on the WGS 84 ellipsoid."""
    return erfa.gd2gce(EARTH_RADIUS, EARTH_FLATTENING, longitude, latitude, height)


def to_geodetic(position: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Latitude, longitude and height."""
    longitude, latitude, height = erfa.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, position)
    return latitude, longitude, height


def meridian_radius(position: FloatArray) -> float:
    """How far north a place must go for its latitude to grow by a radian."""
    latitude, _, height = to_geodetic(position)
    squared = EARTH_FLATTENING * (2 - EARTH_FLATTENING)  # the eccentricity
    return float(
        EARTH_RADIUS * (1 - squared) / (1 - squared * np.sin(latitude) ** 2) ** 1.5 + height
    )


def from_cylindrical(spin_radius: float, longitude: float, z: float) -> FloatArray:
    return np.array([spin_radius * np.cos(longitude), spin_radius * np.sin(longitude), z])


@dataclass(frozen=True, eq=False)
class Station:
    """An antenna at an Earth-fixed position, which drifts with its plate from an epoch."""

    name: str
    position: FloatArray
    velocity: FloatArray = field(default_factory=lambda: np.zeros(3))
    epoch: Epoch = field(default_factory=lambda: Epoch(0))
    min_elevation: float | None = None  # its own mask, if it has one
    horizon: tuple[tuple[float, float], ...] | None = None  # azimuths, each with its elevation

    def state(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """Geocentric position and velocity in celestial axes."""
        return fixed_point_state(self._table, timeline, times)

    def tide(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """What the solid tide adds to its state."""
        return self._tide_table.with_rate(*timeline.tt(times))

    def local_axes(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """Rows, in celestial axes: away from the spin axis, east, and toward the north pole."""
        return np.stack([self._direction(axis, timeline, times) for axis in range(3)], axis=1)

    def vertical(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """The geodetic vertical in celestial axes."""
        return self._direction(3, timeline, times)

    def horizon_axes(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """Rows, in celestial axes: north, east and up."""
        east, up = self._direction(1, timeline, times), self.vertical(timeline, times)
        return np.stack([np.cross(up, east), east, up], axis=1)

    def mask(self, timeline: Timeline, times: FloatArray, toward: FloatArray) -> FloatArray | float:
        """The elevation above which it can track in these directions."""
        lowest = max(self.min_elevation or 0.0, 0.0)
        if not self.horizon:
            return lowest
        north, east, _ = apply(self.horizon_axes(timeline, times), toward).T
        azimuths, elevations = np.transpose(self.horizon)
        skyline = np.interp(np.arctan2(east, north), azimuths, elevations, period=2 * np.pi)
        return np.maximum(skyline, lowest)

    def _direction(self, index: int, timeline: Timeline, times: FloatArray) -> FloatArray:
        return fixed_point_position(self._direction_tables[index], timeline, times)

    @cached_property
    def _table(self) -> Tabulated:
        return fixed_point_table(self.position, self.velocity, self.epoch)

    @cached_property
    def _tide_table(self) -> Tabulated:
        return tide_table(self.position)

    @cached_property
    def _direction_tables(self) -> list[Tabulated]:
        latitude, longitude, _ = to_geodetic(self.position)
        directions = [*erfa.rz(longitude, np.eye(3)), erfa.s2c(longitude, latitude)]
        return [fixed_point_table(axis, np.zeros(3), self.epoch) for axis in directions]
