"""`analytic`."""

import math
from dataclasses import fields
from typing import Annotated, Any, Literal, Self, TypeAlias, cast

from pydantic import Field, PlainValidator, Tag, model_validator

from odpipe.analytic import MODELS
from odpipe.analytic.base import Model
from odpipe.analytic.link_loss import Falloff
from odpipe.astro.dsn import ANTENNAS, station_key
from odpipe.errors import InputError, suggest
from odpipe.study import limits, units
from odpipe.study.document import Refusal, normal
from odpipe.study.sections.base import (
    Count,
    Date,
    Distance,
    Frequency,
    Interval,
    Latitude,
    Length,
    Measure,
    Number,
    Offset,
    OneOrMore,
    Section,
    Word,
    covered,
    form,
    measured,
    one_of_sections,
)
from odpipe.study.sections.state import State
from odpipe.study.sections.stations import StationSection


def _acceleration_a_priori(text: Any) -> float | None:
    if normal(text) == "unconstrained":
        return None
    if str(text).lstrip(".")[:1].isalpha() or (sigma := units.parse(text).to("km/s^2")) < 0:
        raise InputError(f'"{text}" is no a priori; write "1e-10 km/s^2" or so, or unconstrained')
    return sigma


def _correlation(text: Any) -> bool | str:
    choices: dict[str, bool | str] = {"false": False, "true": True, "timing": "timing"}
    word = {"no": "false", "yes": "true"}.get(normal(text), normal(text))
    if word not in choices:
        raise InputError(f'"{text}" is not a choice here; {suggest(word, choices)}')
    return choices[word]


def _antenna(name: Any) -> list[float]:
    for antenna in ANTENNAS.values():
        if station_key(antenna.name) == station_key(str(name)):
            return antenna.position.tolist()
    raise InputError(f'"{name}" is not a DSN antenna; name one, or give the coordinates here')


def _position(site: StationSection | list[float]) -> list[float]:
    return site if isinstance(site, list) else site.station("").position.tolist()


Noise: TypeAlias = Annotated[float, measured("km/s", "1e-20 km/s")]
Cutoff: TypeAlias = Annotated[float, measured("rad", "0 deg", "89 deg")]
Altitude: TypeAlias = Annotated[float, measured("km", "1 km", "1.5e6 km")]
AccelerationAPriori: TypeAlias = Annotated[
    float | None, PlainValidator(_acceleration_a_priori, json_schema_input_type=str)
]
Correlation: TypeAlias = Annotated[
    bool | str, PlainValidator(_correlation, json_schema_input_type=bool | Literal["timing"])
]
Site: TypeAlias = Annotated[
    Annotated[StationSection, Tag("<table>")]
    | Annotated[list[float], PlainValidator(_antenna, json_schema_input_type=str), Tag("<name>")],
    form(lambda tree: "table" if isinstance(tree, dict) else "name"),
]


class AnalyticSection(Section):
    model: Word
    """Which closed-form model this is."""

    def built(self) -> Model:
        return self._with()

    def _with(self, **worked_out: object) -> Model:
        """The model, whose other arguments are the keys of the same names."""
        kind: Any = MODELS[self.model]
        given = dict(self) | worked_out
        return cast(Model, kind(**{one.name: given[one.name] for one in fields(kind)}))


class SinglePassSection(AnalyticSection):
    """What one pass of Doppler tells, after Hamilton and Melbourne, and McElrath and Lewis."""

    duration: Annotated[float, measured("s", "1 ms", "100 d")]
    """The length of the pass."""
    declination: Latitude
    """Of the spacecraft."""
    spin_radius: Distance
    """Of the station."""
    noise: Noise
    """Of one sample."""
    interval: Interval
    """The time between samples."""
    acceleration_sigma: AccelerationAPriori = 0.0
    """The a priori of an estimated radial acceleration, or `unconstrained`. Zero leaves it out."""
    offset: Offset = 0.0
    """How far the middle of the pass comes after culmination."""
    distance: Distance | None = Field(None, alias="range")
    """From the Earth. With it, the angles are also given as positions."""
    oscillator_bias_sigma: Annotated[float, measured("km/s", "0")] = 0.0
    """For one-way Doppler: the a priori of the oscillator's bias, as a range rate."""
    oscillator_drift_sigma: AccelerationAPriori = 0.0
    """The same for its drift, or `unconstrained`."""


class SixCoefficientSection(AnalyticSection):
    """What a few days of Doppler tell with a wrong longitude, after Ondrasik and Mottinger."""

    epoch: Date
    """The date of the state, and of the first sample."""
    state: State
    """In any form that `trajectory.state` takes."""
    station: Site
    """A DSN antenna, or coordinates as under `stations`."""
    longitude_sigma: Measure
    """The error of the station's longitude: an angle, or a distance eastward."""
    duration: Interval
    """The span of the data."""
    interval: Interval
    """The time between samples."""
    noise: Noise
    """Of one sample."""
    elevation_cutoff: Cutoff = 0.0
    """Below it, there are no samples."""
    range_noise: Distance | None = None
    """Of one range point at the epoch. Without it, there is Doppler alone."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.duration / self.interval > limits.MEASUREMENTS / 10:
            most = f"{limits.MEASUREMENTS // 10:,}"
            raise Refusal(("interval",), f"there would be over {most} samples; lengthen it")
        if self.longitude_sigma.unit not in ("km", "rad") or self.longitude_sigma.value < 0:
            raise Refusal(
                ("longitude_sigma",), 'write an angle or a length such as "3 m", unsigned'
            )
        if math.hypot(*_position(self.station)[:2]) < 1e-3:
            raise Refusal(("station",), "on the spin axis it has no longitude; move it")
        self.state.start(covered(self.epoch.resolve({}, ("epoch",)), 0.0, ("epoch",)))
        return self

    def built(self) -> Model:
        start, station = self.state.start(self.epoch.resolve({}, ())), _position(self.station)
        lever = math.hypot(*station[:2]) if self.longitude_sigma.unit == "km" else 1.0
        return self._with(
            epoch=start.epoch,
            center=start.center,
            state=start.state.tolist(),
            station=station,
            longitude_sigma=self.longitude_sigma.value / lever,
        )


class FalloffSection(Section):
    """A sigma is its value at perigee times 1 - coefficient (height over perigee / km)^exponent."""

    coefficient: Number | None = None
    """By default the memo's: 8.69e-4 for position and 3.33e-2 for velocity. Zero is no fall."""
    exponent: Annotated[float, measured("1", "0.01", "10")] | None = None
    """By default the memo's: 0.686 for position and 0.343 for velocity."""
    up_to: Distance = 9000.0
    """The height over perigee above which the sigma is held. The memo's fits end at 9000 km."""

    def over(self, coefficient: float, exponent: float) -> Falloff:
        own = self.coefficient
        return Falloff(coefficient if own is None else own, self.exponent or exponent, self.up_to)


class LinkLossModelSection(AnalyticSection):
    """The tracking that an Earth orbiter loses to errors of its predicted orbit, after Linfield."""

    perigee_altitude: Altitude
    """Over a sphere of the Earth's equatorial radius."""
    apogee_altitude: Altitude
    """Likewise."""
    altitude: Length | None = None
    """Where the fractions are wanted; by default at perigee."""
    above_altitude: Length = 0.0
    """The times an orbit count only what is above this."""
    position_sigma: Annotated[float, measured("km", "0")]
    """At perigee, along the track."""
    velocity_sigma: Annotated[float, measured("km/s", "0")]
    """At perigee, along the track."""
    position_falloff: FalloffSection = Field(default_factory=FalloffSection)
    """How the position's sigma falls with altitude."""
    velocity_falloff: FalloffSection = Field(default_factory=FalloffSection)
    """How the velocity's does."""
    correlated: Correlation = False
    """`true` adds the two errors' effects at their worst. `timing` takes the position's for an
    error of time, from which the velocity's follows; `velocity_sigma` is then not used."""
    elevation_cutoff: Cutoff = 0.0
    """Below it, no station tracks."""
    frequency: Frequency
    """Of the downlink."""
    frequency_limit: Frequency
    """The largest error that the receiver can follow."""
    two_way: bool = True
    """A coherent link doubles the error."""
    station_count: Count = 4
    """The time tracked is so many times the visible fraction of the Earth, and at most all."""
    stations: OneOrMore[Site] = Field(default_factory=list)
    """Instead, real stations that turn with the Earth: DSN antennas, or coordinates."""
    inclination: Annotated[float, measured("rad", "0 deg", "180 deg")] = 0.0
    """With real stations. The results are averages over the node and the argument of perigee."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.apogee_altitude < self.perigee_altitude:
            raise Refusal(("apogee_altitude",), "it is below the perigee; raise it")
        if bool(self.stations) != bool(self.given("inclination")):
            raise Refusal((), 'give "stations" and "inclination" together, or neither')
        if self.stations and self.given("station_count"):
            raise Refusal(("station_count",), 'it stands in for "stations"; keep one of the two')
        for key, falloff in self._falloffs().items():
            if falloff.factor(self.apogee_altitude - self.perigee_altitude) < 0:
                raise Refusal((key,), "the sigma would fall below zero; lower coefficient or up_to")
        return self

    def _falloffs(self) -> dict[str, Falloff]:
        return {
            "position_falloff": self.position_falloff.over(8.69e-4, 0.686),
            "velocity_falloff": self.velocity_falloff.over(3.33e-2, 0.343),
        }

    def built(self) -> Model:
        return self._with(
            **self._falloffs(),
            altitude=self.perigee_altitude if self.altitude is None else self.altitude,
            stations=list(map(_position, self.stations)),
        )


AnyAnalytic: Any = one_of_sections(
    "model",
    {
        "single_pass": SinglePassSection,
        "six_coefficient": SixCoefficientSection,
        "link_loss": LinkLossModelSection,
    },
)
