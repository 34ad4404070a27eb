"""The forms in which a state can be given."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Self, TypeAlias

import numpy as np
from pydantic import Field, PrivateAttr, Tag, ValidationInfo, model_validator

from odpipe.arrays import FloatArray
from odpipe.astro import elements
from odpipe.astro.bodies import EARTH, Body, SolarSystem
from odpipe.astro.body_axes import elements_from_axes, state_from_axes
from odpipe.astro.constants import EARTH_ROTATION_RATE
from odpipe.astro.ephemeris import body_state
from odpipe.astro.frames import state_to_icrf
from odpipe.astro.mean_elements import EARTH_J2, osculating_from_brouwer
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.errors import InputError
from odpipe.formats.orbits.ephemeris import Ephemeris, Extras
from odpipe.specs.trajectory import ElementFit
from odpipe.study.document import Refusal, find
from odpipe.study.element_starts import fit_to
from odpipe.study.file_states import body_at, element_sets, first_usable_date, state_at
from odpipe.study.files import ephemeris_in
from odpipe.study.sections.base import (
    Angle,
    AngularRate,
    Axes,
    Distance,
    Duration,
    File,
    Fraction,
    Latitude,
    Length,
    NamedBody,
    OneOrMore,
    Section,
    Speed,
    Vector,
    checked_axes,
    checking,
    form,
    measured,
    one_of,
    system_in,
)
from odpipe.study.sections.halo import HaloSection

_NOW = np.zeros(1)


@dataclass(frozen=True, eq=False)
class Start:
    """A state in ICRF axes, with whatever else its source knows."""

    epoch: Epoch
    center: Body
    state: FloatArray
    body: Body | None = None  # the body that the spacecraft stands for
    covariance: FloatArray | None = None
    manoeuvres: tuple[Manoeuvre, ...] = ()
    extras: Extras = field(default_factory=Extras)
    element_fit: ElementFit | None = None


def required(epoch: Epoch | None) -> Epoch:
    if epoch is None:
        raise InputError('a state needs its date; add "epoch" beside "state"')
    return epoch


class _InFrame(Section):
    center: NamedBody
    """The body at the origin."""
    frame: Axes = "icrf"
    """The axes. Those of date are taken at the epoch. `body_equator` and `body_fixed` are the
    centre's; a body-fixed velocity is that over the ground, but elements are inertial."""

    @model_validator(mode="after")
    def _has_axes(self) -> Self:
        checked_axes(self.frame, self.center, "frame")
        return self

    @abstractmethod
    def cartesian(self) -> FloatArray:
        """The state in the frame's own axes."""

    def start(self, epoch: Epoch | None) -> Start:
        timeline = Timeline(required(epoch), "TDB")
        to_icrf = elements_from_axes if isinstance(self, KeplerianState) else state_from_axes
        state = to_icrf(self.frame, self.center, timeline, _NOW)[0] @ self.cartesian()
        return Start(timeline.epoch, self.center, state)


class CartesianState(_InFrame):
    """A position and a velocity."""

    position: Vector[Length]
    """x, y and z."""
    velocity: Vector[Speed]
    """Their rates."""

    def cartesian(self) -> FloatArray:
        return np.array([*self.position, *self.velocity])


class SphericalState(_InFrame):
    """Spherical coordinates and their rates."""

    range: Distance
    """The distance from the centre."""
    right_ascension: Angle
    """Or longitude, in an ecliptic frame."""
    declination: Latitude
    """Or latitude."""
    range_rate: Speed
    """Positive outward."""
    right_ascension_rate: AngularRate
    """The rate of the angle itself, with no cosine of declination."""
    declination_rate: AngularRate
    """Positive northward."""

    def cartesian(self) -> FloatArray:
        angles = self.right_ascension, self.declination
        rates = self.range_rate, self.right_ascension_rate, self.declination_rate
        return elements.from_spherical(self.range, *angles, *rates)


class KeplerianState(_InFrame):
    """Orbital elements about the centre."""

    spellings: ClassVar[Mapping[str, str]] = {
        **Section.spellings,
        "raan": "right_ascension_of_node",
        "right_ascension_of_ascending_node": "right_ascension_of_node",
        "argument_of_perigee": "argument_of_periapsis",
    }

    semi_major_axis: Length
    """Negative for a hyperbola."""
    eccentricity: Fraction
    """Anything but 1."""
    inclination: Annotated[float, measured("rad", "0 deg", "180 deg")]
    """To the frame's equator."""
    right_ascension_of_node: Angle
    """Of the ascending node."""
    argument_of_periapsis: Angle
    """From the ascending node."""
    true_anomaly: Angle | None = None
    """Give this or the mean anomaly."""
    mean_anomaly: Angle | None = None
    """Zero at periapsis."""
    elements: Annotated[str, one_of("osculating", "brouwer_mean")] = "osculating"
    """Brouwer's mean elements are for Earth orbits, with the mean anomaly."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.exactly_one("true_anomaly", "mean_anomaly")
        if self.semi_major_axis * (1 - self.eccentricity) <= 0:
            raise Refusal(
                ("eccentricity",),
                "it must be under 1 with a positive semi-major axis, or over 1 with a negative one",
            )
        if 1 + self.eccentricity * np.cos(self.true_anomaly or 0.0) <= 0:
            raise Refusal(("true_anomaly",), "it lies beyond the hyperbola's asymptote; reduce it")
        if not self.center.gm:
            raise Refusal(("center",), "elements need a centre with mass; use the Sun")
        if self.elements == "brouwer_mean" and (
            self.center != EARTH or self.mean_anomaly is None or self.eccentricity > 1
        ):
            raise Refusal(("elements",), "they need an ellipse about the Earth, and mean_anomaly")
        return self

    def cartesian(self) -> FloatArray:
        angles = self.inclination, self.right_ascension_of_node, self.argument_of_periapsis
        given = self.semi_major_axis, self.eccentricity, *angles, self.mean_anomaly or 0.0
        if self.elements == "brouwer_mean":
            given = osculating_from_brouwer(*given)
        anomaly = self.true_anomaly
        if anomaly is None:
            anomaly = elements.true_from_mean_anomaly(given[5], given[1])
        return elements.from_keplerian(self.center.gm, *given[:5], anomaly)


class GeostationaryState(Section):
    """At rest over a point of the equator, at the height that balances the Earth's flattening."""

    geostationary_longitude: Angle
    """East of Greenwich."""

    def start(self, epoch: Epoch | None) -> Start:
        earth, longitude = EARTH, self.geostationary_longitude
        radius = np.cbrt(earth.gm / EARTH_ROTATION_RATE**2)
        radius *= 1 + EARTH_J2 / 2 * (earth.radius / radius) ** 2
        fixed = radius * np.array([np.cos(longitude), np.sin(longitude), 0, 0, 0, 0])
        timeline = Timeline(required(epoch), "TT")
        return Start(timeline.epoch, earth, state_to_icrf("itrf", timeline, _NOW)[0] @ fixed)


class BodyState(Section):
    """The state of a body, which then also pulls on what it orbits."""

    body: NamedBody
    """Such as `mars barycenter`."""

    def start(self, epoch: Epoch | None) -> Start:
        return start_of_body(self.body, required(epoch))


class FileState(Section):
    """A CCSDS OEM, OPM or OMM, a TLE, an SP3, an STK ephemeris, a SPICE SPK, or a Horizons table
    of vectors."""

    file: Annotated[OneOrMore[File], Field(min_length=1)]
    """Its path, from the folder of the study; or several that continue each other."""
    object: str = ""
    """Which, if it holds several: an OEM's OBJECT_NAME, an SP3's identifier such as G05, an
    SPK's NAIF number or name, or a TLE's or an OMM's name, catalogue number or designator."""
    _system: SolarSystem = PrivateAttr()

    @model_validator(mode="after")
    def _among_bodies(self, info: ValidationInfo) -> Self:
        self._system = system_in(info)
        return self

    @property
    def name(self) -> str:
        return " + ".join(one.name for one in self.file)

    def read(self) -> Ephemeris:
        return ephemeris_in(self.file[0], self.object, self._system, *self.file[1:])

    def start(self, epoch: Epoch | None) -> Start:
        """Without an epoch, it is the file's first usable state."""
        ephemeris = self.read()
        epoch = epoch or first_usable_date(ephemeris)
        center, state = state_at(ephemeris, epoch, self.name)
        given = ephemeris.covariance, ephemeris.manoeuvres, ephemeris.extras
        return Start(epoch, center, state, body_at(epoch, center, state, self._system), *given)


class FileStart(FileState):
    """A state from a CCSDS OEM, OPM or OMM, a TLE, an SP3, an STK ephemeris, a SPICE SPK, or a
    Horizons table of vectors."""

    fit_span: Duration | None = None
    """For a TLE or an OMM: the state is fitted to so long of SGP4's positions, from the epoch on.
    By default a day, or a revolution if that is longer. `0 s` takes SGP4's own state."""

    def start(self, epoch: Epoch | None) -> Start:
        start = super().start(epoch)
        if sets := element_sets(self.read()):
            fit = fit_to(sets, start.epoch, self.fit_span, self.name)
            return replace(start, element_fit=fit if fit.span else None)
        if self.fit_span is not None:
            raise InputError(f'"fit_span" is for a TLE or an OMM, and not {self.name}; remove it')
        return start


class HaloState(Section):
    """On a halo orbit about L1 or L2, to which it keeps for the whole study."""

    halo: HaloSection
    """Which."""

    def start(self, epoch: Epoch | None) -> Start:
        raise InputError("only a trajectory can be on a halo; give a position and a velocity")


def start_of_body(body: Body, epoch: Epoch) -> Start:
    if (center := body.primary) is None:
        raise InputError("choose a body that orbits another")
    return Start(epoch, center, body_state(body, center, Timeline(epoch, "TDB"), _NOW)[0], body)


_FORMS: dict[str, type[Section]] = {
    "position": CartesianState,
    "range": SphericalState,
    "semi_major_axis": KeplerianState,
    "geostationary_longitude": GeostationaryState,
    "body": BodyState,
    "file": FileStart,
    "halo": HaloState,
}


def _form(tree: Any) -> str:
    """The form that knows most of the keys, so that a misspelt one gets the right suggestion."""
    shared = _InFrame.model_fields.keys()
    known = {
        key: sum(find(tree, name) is not None for name in section.model_fields.keys() - shared)
        for key, section in _FORMS.items()
    }
    best = max(known, key=known.__getitem__)
    if not known[best]:
        raise InputError(f"a state is a table with one of the keys {', '.join(_FORMS)}")
    return best


State: TypeAlias = Annotated[
    Annotated[CartesianState, Tag("<position>")]
    | Annotated[SphericalState, Tag("<range>")]
    | Annotated[KeplerianState, Tag("<semi_major_axis>")]
    | Annotated[GeostationaryState, Tag("<geostationary_longitude>")]
    | Annotated[BodyState, Tag("<body>")]
    | Annotated[FileStart, Tag("<file>")]
    | Annotated[HaloState, Tag("<halo>")],
    form(_form),
    checking(_form),
]
