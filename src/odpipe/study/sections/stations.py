"""`stations`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, Tag, model_validator

from odpipe.arrays import FloatArray
from odpipe.astro.dsn import ANTENNAS, station_key
from odpipe.astro.stations import Station, from_cylindrical, from_geodetic, to_geodetic
from odpipe.astro.time import Epoch
from odpipe.errors import InputError, suggest
from odpipe.study.document import KeyPath, Refusal, find
from odpipe.study.files import once
from odpipe.study.inputs import InputFile
from odpipe.study.sections.base import (
    Date,
    File,
    Latitude,
    Length,
    Name,
    OneOrMore,
    Pair,
    Section,
    Vector,
    form,
    measured,
    validate,
)
from odpipe.study.tables.stations import station_rows

_FORMS = (("latitude", "longitude", "height"), ("spin_radius", "longitude", "z"), ("position",))
_SAME_PLACE = 1.0  # km


class SkylineSection(Pair):
    """A point of a station's horizon. `[azimuth, elevation]` is short for the table."""

    azimuth: Annotated[float, measured("rad", "-360 deg", "360 deg")]
    """From north through east."""
    elevation: Latitude
    """The station tracks only above it."""


def _as_pairs(tree: Any) -> Any:
    if isinstance(tree, dict) and (key := find(tree, "azimuth") or find(tree, "file")):
        raise Refusal((key,), "list each azimuth with its elevation: [[0 deg, 5 deg], ...]")
    return list(map(list, tree.items())) if isinstance(tree, dict) else tree


def _one_skyline(points: list[SkylineSection]) -> list[SkylineSection]:
    heights: dict[float, float] = {}
    for point in points:
        azimuth = round(math.degrees(point.azimuth), 9) % 360
        if heights.setdefault(azimuth, point.elevation) != point.elevation:
            raise InputError(
                f"the azimuth {azimuth:g} deg has two elevations; for a step, move one a little"
            )
    return points


Skyline: TypeAlias = Annotated[
    list[SkylineSection],
    Field(min_length=1),
    BeforeValidator(_as_pairs, json_schema_input_type=list[SkylineSection] | dict[str, str]),
    AfterValidator(_one_skyline),
]


class StationSection(Section):
    """An antenna, in geodetic, cylindrical or Cartesian coordinates."""

    latitude: Latitude | None = None
    """Geodetic, on WGS 84. It goes with longitude and height."""
    longitude: Annotated[float, measured("rad", "-360 deg", "360 deg")] | None = None
    """East of Greenwich."""
    height: Length | None = None
    """Above the ellipsoid."""
    spin_radius: Annotated[float, measured("km", "0")] | None = None
    """The distance from the spin axis. It goes with longitude and z."""
    z: Length | None = None
    """The distance north of the equator's plane."""
    position: Vector[Length] | None = None
    """Earth-fixed x, y and z."""
    velocity: Vector[Annotated[float, measured("km/s", "-10 m/yr", "10 m/yr")]] | None = None
    """Plate motion in Earth-fixed axes, such as `[-18 mm/yr, 6.5 mm/yr, -3.8 mm/yr]`."""
    epoch: Date | None = None
    """When the station was at these coordinates. Plate motion needs it."""
    min_elevation: Latitude | None = None
    """Its own mask, which holds beside that of a set. Alone, it is given to the station of this
    name that is built in or in a table."""
    horizon: Skyline | None = None
    """The same by azimuth, with straight lines between its points and round through north:
    `[[0 deg, 5 deg], [90 deg, 20 deg]]`, or `{0 deg: 5 deg, 90 deg: 20 deg}`."""

    @model_validator(mode="after")
    def _on_the_ground(self) -> Self:
        given = set(self.given(*(key for form in _FORMS for key in form)))
        if self.masks and not given and not self.velocity:
            return self
        if given not in map(set, _FORMS):
            raise Refusal((), "give " + "; or ".join(", ".join(form) for form in _FORMS))
        position = self._position()
        far = float(np.abs(position).max())  # from very far, the geodetic height overflows
        if abs(height := far if far > 1e12 else float(to_geodetic(position)[2])) > 30:
            raise Refusal((), f"this is {height:.0f} km above the ellipsoid; check the units")
        if self.velocity and not self.epoch:
            raise Refusal(("velocity",), 'plate motion needs the "epoch" of the coordinates')
        return self

    @property
    def has_place(self) -> bool:
        return self.position is not None or self.longitude is not None

    @property
    def masks(self) -> dict[str, Any]:
        """Those that it gives, as a station's fields."""
        horizon = self.horizon and tuple((one.azimuth, one.elevation) for one in self.horizon)
        masks = {"min_elevation": self.min_elevation, "horizon": horizon}
        return {key: mask for key, mask in masks.items() if mask is not None}

    def station(self, name: str) -> Station:
        epoch = self.epoch.resolve({}, ("stations", name, "epoch")) if self.epoch else Epoch(0)
        velocity = np.array(self.velocity or [0.0] * 3)
        return Station(name, self._position(), velocity, epoch, **self.masks)

    def _position(self) -> FloatArray:
        if self.position:
            return np.array(self.position)
        if self.latitude is not None:
            return from_geodetic(self.latitude, self.longitude or 0.0, self.height or 0.0)
        return from_cylindrical(self.spin_radius or 0.0, self.longitude or 0.0, self.z or 0.0)


@dataclass(frozen=True, eq=False)
class _Entry:
    """A station with its other names, or only a mask for one that is given elsewhere."""

    name: str
    station: Station | None
    masks: dict[str, Any]
    other_names: tuple[str, ...] = ()
    where: str = ""  # in a table


def _entry(name: str, section: StationSection, *others: str, where: str = "") -> _Entry:
    station = section.station(name) if section.has_place else None
    return _Entry(name, station, section.masks, others, where)


@once
def _table(file: InputFile) -> list[_Entry]:
    entries: dict[str, _Entry] = {}
    for where, (name, *others), tree in station_rows(file):
        name = _spelt_out(name)
        try:
            if station_key(name) in entries:
                raise Refusal((), f'the station "{name}" is repeated; keep one')
            section = validate(StationSection, tree, ())
            entries[station_key(name)] = _entry(
                validate(Name, name, ()), section, *others, where=where
            )
        except Refusal as refusal:
            keys = [part for part in refusal.path if isinstance(part, str)]
            raise InputError(": ".join([where, *keys, str(refusal)])) from None
    return list(entries.values())


def _spelt_out(name: str) -> str:
    """Tables often give only the number of a DSN antenna."""
    return f"DSS-{name}" if re.fullmatch(r"\d\d", name) else name


StationTables: TypeAlias = OneOrMore[Annotated[File, AfterValidator(_table)]]
# An entry is a station, or else the path of a table of them: `file: stations.csv`.
StationsSection: TypeAlias = dict[
    Name,
    Annotated[
        Annotated[StationSection, Tag("<station>")] | Annotated[StationTables, Tag("<file>")],
        form(lambda tree: "file" if isinstance(tree, str | list) else "station"),
    ],
]


class Network:
    """The study's stations and the built-in ones, by any spelling of their names."""

    def __init__(self, section: StationsSection) -> None:
        entries: dict[str, Any] = section
        own = [_entry(name, one) for name, one in entries.items() if not isinstance(one, list)]
        tables = [table for one in entries.values() if isinstance(one, list) for table in one]
        given = [*(entry for table in tables for entry in table), *own]
        self._stations = {station_key(name): station for name, station in ANTENNAS.items()}
        self._aliases: dict[str, str] = {}
        for entry in given:
            if entry.station:
                self._add(entry.station, entry.other_names)
        for entry in given:  # the study's own come last, and so overrule a table of masks
            if not entry.station or (not entry.where and entry.masks):
                self._mask(entry)
        if len({station_key(name) for name in section}) < len(section):
            raise Refusal(("stations",), "two names differ only in spelling; rename one")

    @property
    def names(self) -> list[str]:
        return [station.name for station in self._stations.values()]

    def get(self, name: str) -> Station | None:
        keys = (self._aliases.get(key, key) for key in map(station_key, (name, _spelt_out(name))))
        return next(filter(None, map(self._stations.get, keys)), None)

    def find(self, name: str, path: KeyPath) -> Station:
        if (station := self.get(name)) is None:
            remedy = suggest(name, self.names)
            raise Refusal(path, f'there is no station "{name}" (add it under "stations"); {remedy}')
        return station

    def tracker(self, name: str, relays: Iterable[str], path: KeyPath) -> str:
        """The proper name of a station, or of a relay that tracks by itself."""
        relay = next((one for one in relays if station_key(one) == station_key(name)), None)
        if relay and self.get(name):
            raise Refusal(path, f'"{name}" is both a station and a relay; rename one')
        return relay or self.find(name, path).name

    def _add(self, station: Station, other_names: tuple[str, ...]) -> None:
        key = station_key(station.name)
        self._stations[key] = station
        self._aliases.pop(key, None)
        for name in other_names:
            spellings = {station_key(name), station_key(_spelt_out(name))}
            # An id of 14 may be just a row's number, so it replaces DSS-14 only at its place.
            antenna = ANTENNAS.get(_spelt_out(name)) if name.isdigit() else None
            if antenna and np.linalg.norm(antenna.position - station.position) > _SAME_PLACE:
                spellings = {name}
            for alias in spellings - {key}:
                if alias not in self._stations or self._stations[alias] in ANTENNAS.values():
                    self._aliases[alias] = key

    def _mask(self, entry: _Entry) -> None:
        station = next(filter(None, map(self.get, (entry.name, *entry.other_names))), None)
        if station is None:
            raise Refusal(
                ("stations",) if entry.where else ("stations", entry.name),
                f"{entry.where}: " * bool(entry.where) + f'there is no station "{entry.name}" to '
                f"take this mask (give its coordinates); {suggest(entry.name, self.names)}",
            )
        self._stations[station_key(station.name)] = replace(station, **entry.masks)
