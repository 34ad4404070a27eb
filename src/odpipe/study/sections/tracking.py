"""`tracking`."""

import math
from dataclasses import fields
from typing import Annotated, Any, Self, TypeAlias, cast

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.frames import FRAMES
from odpipe.errors import InputError
from odpipe.formats.tracking.observations import Calibrations
from odpipe.measurements.bands import BANDS
from odpipe.measurements.links import Observable
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.observables.delta_dor import QuasarPlace
from odpipe.measurements.observables.telescope import NAUTICAL_TWILIGHT
from odpipe.study import units
from odpipe.study.document import KeyPath, Refusal, normal
from odpipe.study.inputs import InputFile
from odpipe.study.sections.base import (
    Angle,
    Duration,
    File,
    Frequency,
    Interval,
    Latitude,
    Measure,
    NamedBody,
    OneOrMore,
    Section,
    input_file,
    measured,
    one_of,
)
from odpipe.study.sections.schedule import ScheduleSection


def _carrier(direction: int) -> PlainValidator:
    def check(text: Any) -> float:
        if normal(text) in BANDS:
            return BANDS[normal(text)][direction]
        if str(text)[:1].isalpha() or (frequency := units.parse(text).to("Hz")) <= 0:
            raise InputError(f'"{text}" is not a carrier; write S, X, Ka or a frequency: "8.4 GHz"')
        return frequency

    return PlainValidator(check, json_schema_input_type=str)


def _medium(text: Any, info: ValidationInfo) -> InputFile | str:
    word = normal(text) if isinstance(text, str) else ""
    return word if word in ("standard", "none") else input_file(text, info)


def _round_trip(text: Any) -> float:
    amount = units.parse(text)
    seconds = amount.to("s", "km") * (1.0 if amount.unit == "s" else 2 / SPEED_OF_LIGHT)
    if not 0 <= seconds <= 0.01:
        raise InputError(f'{amount} is no transponder\'s delay; write one such as "1.2 us"')
    return seconds


def _ratio(text: Any) -> float:
    down, _, up = str(text).partition("/")
    parts = [units.parse(one).to("1") for one in (down, up or "1")]
    if min(parts) <= 0:
        raise InputError(f'"{text}" is no ratio of frequencies; write one such as 880/749')
    return parts[0] / parts[1]


_Kind: TypeAlias = type[Observable]  # within the section, `type` is a key
Uplink: TypeAlias = Annotated[float, _carrier(0)]
Downlink: TypeAlias = Annotated[float, _carrier(1)]


class QuasarSection(Section):
    """The quasar of delta-DOR: at a place in the sky, or always beside the spacecraft."""

    separation: Latitude = math.radians(5.0)
    """Its angle from the spacecraft; by default 5 deg."""
    position_angle: Angle = 0.0
    """Its direction from the spacecraft, from north toward east."""
    right_ascension: Angle | None = None
    """With declination, a fixed place instead."""
    declination: Latitude | None = None
    """In ICRF axes."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        fixed = self.given("right_ascension", "declination")
        if fixed and (len(fixed) == 1 or self.given("separation", "position_angle")):
            raise Refusal((), "give right_ascension and declination, or else a separation")
        return self

    def built(self) -> QuasarPlace:
        return QuasarPlace(
            self.separation, self.position_angle, self.right_ascension, self.declination
        )


class CalibrationsSection(Section):
    """Which of a TDM's calibrations to apply. Skip one that its producer has already applied."""

    station_delays: Annotated[str, one_of("apply", "skip")] | None = None
    """Take the stations' TRANSMIT_DELAY and RECEIVE_DELAY out of the range. By default they stay
    in it, with a warning. They always move the time tags."""
    clocks: Annotated[str, one_of("apply", "skip")] = "apply"
    """Take CLOCK_BIAS and CLOCK_DRIFT out of the time tags and the values."""
    media: Annotated[str, one_of("apply", "skip")] | None = None
    """Take TROPO_DRY, TROPO_WET and STEC out of the values. By default they stay in them, with a
    warning."""

    def built(self) -> Calibrations:
        delays, media = (
            word == "apply" if word else None for word in (self.station_delays, self.media)
        )
        return Calibrations(delays, self.clocks == "apply", media)


class TrackingSection(ScheduleSection):
    """A named set of measurements."""

    file: Annotated[OneOrMore[File], Field(min_length=1)] | None = None
    """Observed data, in one file or several: a DSN ODF, a CCSDS TDM or a table, or for `position`
    any file of an orbit. The type, link, stations and dates then select, and `interval` thins."""
    frame: (
        Annotated[str, one_of(*FRAMES, j2000="icrf", eme2000="icrf", gcrf="icrf", ecef="itrf")]
        | None
    ) = None
    """Of a table that does not name its own: by default the Earth-fixed `itrf` for positions,
    and `icrf` for right ascension and declination."""
    object: str = ""
    """The spacecraft's name in a file that tracks several."""
    track_id: str = ""
    """Take only a TDM's segments with this TRACK_ID."""
    round_trip: bool = False
    """The file's two-way values in km and km/s are of the whole path, and not half of it."""
    calibrations: CalibrationsSection = Field(default_factory=CalibrationsSection)
    """For a TDM."""
    media: OneOrMore[
        Annotated[InputFile | str, PlainValidator(_medium, json_schema_input_type=str)]
    ] = Field(default_factory=list)
    """The nominal delays to take out of observed range and Doppler: files of the DSN's cards, or
    `standard` for a standard atmosphere. `none` says that the values hold none."""
    transponder_delay: Annotated[float, PlainValidator(_round_trip, json_schema_input_type=str)] = (
        0.0
    )
    """How long the spacecraft holds a signal, or as a length what that adds to the range."""
    turnaround_ratio: (
        Annotated[float, PlainValidator(_ratio, json_schema_input_type=str | float)] | None
    ) = None
    """For received frequencies, the downlink's over the uplink's, such as `880/749`. By default it
    is the file's, or the DSN's for the bands."""
    station_tides: bool | None = None
    """The Earth's solid tide moves the stations. By default it does for raw frequencies and range
    units, and when the forces have `tides`."""
    pass_gap: Interval | None = None
    """In observed data, a longer silence starts a new pass. By default it is 1 h, or for sparse
    data 2.5 times their usual step, up to 6 h."""
    type: Annotated[str, one_of(*OBSERVABLES)] | None = None
    """What is measured. Two-way values are halved, so a range is the distance to the spacecraft."""
    stations: OneOrMore[str] = Field(default_factory=list)
    """Who receives. For delta-DOR, each pair of them is a baseline. One of `relays` that is named
    here tracks by itself, whenever no body is between."""
    noise: Measure
    """The true 1-sigma scatter of one sample, on each of its axes. Doppler's may be in Hz, and a
    range's in seconds or in the DSN's range units, RU."""
    link: Annotated[str, one_of("two_way", "one_way", "three_way")] = "two_way"
    """One-way is Doppler from the spacecraft's oscillator."""
    transmitter: str | None = None
    """The station that holds the uplink of a three-way link."""
    relays: OneOrMore[str] = Field(default_factory=list)
    """Track through these relays. Elevation is then the relay's, seen from the spacecraft."""
    count_time: Duration | None = None
    """The span over which a Doppler sample is averaged; by default the interval, or zero without
    light time. A file's shorter counts are compressed to it."""
    light_time: bool = True
    """False takes the signal as arriving at once, as some papers do."""
    band: Annotated[str, one_of(*BANDS)] = "x"
    """The band of both legs, which scales the effects of plasma. From raw data it selects."""
    uplink: Uplink | None = None
    """Another band or a frequency for the leg to the spacecraft."""
    downlink: Downlink | None = None
    """The same for the leg from it."""
    ground_frequency: Frequency | None = None
    """Of the legs between a relay and the ground, whose plasma is otherwise taken as removed."""
    solar_scintillation: Annotated[float, measured("km/s", "0")] = 0.0
    """The solar wind's noise in 60 s of two-way X band, 90 deg from the Sun. It is scaled to this
    link and its angle from the Sun, and added to Doppler's noise."""
    quasar: QuasarSection = Field(default_factory=QuasarSection)
    """For delta-DOR."""
    target: NamedBody | None = None
    """The body that `optical` pictures are of. Their noise is on each of two axes on the sky."""
    refraction: bool = True
    """The elevations of `azimuth_elevation` are raised by the air, as an antenna sees them. False
    is for those that have been corrected."""
    aberration: bool = True
    """The angles of `right_ascension_declination` are astrometric: a catalogue's stars gave them,
    and so shifted them by up to 20 arcsec. False is for those in which that has been corrected."""
    sunlit: bool = True
    """A telescope sees the spacecraft only while the Sun shines on it."""
    max_sun_elevation: Latitude = NAUTICAL_TWILIGHT
    """A telescope works only while the Sun is lower: by default -12 deg. 90 deg is at any hour."""

    @property
    def file_name(self) -> str:
        return " + ".join(one.name for one in self.file or ())

    @property
    def frequencies(self) -> tuple[float, float]:
        up, down = BANDS[self.band]
        return self.uplink or up, self.downlink or down

    def observable(self, kind: _Kind, **known: Any) -> Observable:
        """Its fields take the keys of the same names, unless they are `known` otherwise."""
        count = (
            (self.interval if self.light_time else 0.0)
            if self.count_time is None
            else self.count_time
        )
        values = {**dict(self), "count_time": count, "quasar": self.quasar.built(), **known}
        names = (one.name for one in fields(cast(Any, kind)))
        return kind(**{name: values[name] for name in names if values.get(name) is not None})

    def require_fitting(self, kind: _Kind, path: KeyPath) -> None:
        """Refuse a key that only other observables have."""
        particular = dict.fromkeys(key for other in OBSERVABLES.values() for key in other.keys)
        if stray := self.given(*(key for key in particular if key not in kind.keys)):
            raise Refusal((*path, stray[0]), f"this has no meaning for {kind.name}; remove it")
