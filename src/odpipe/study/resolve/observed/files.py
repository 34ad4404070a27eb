"""What the file of a tracking set holds of the set's type, whatever the file's format."""

from collections.abc import Sequence
from dataclasses import fields, replace

import erfa
import numpy as np

from odpipe.arrays import apply
from odpipe.astro.bodies import SolarSystem
from odpipe.astro.frames import rotation_to_icrf
from odpipe.astro.names import ascii_name
from odpipe.astro.time import ROUNDING, Epoch, Timeline
from odpipe.cautions import Caution, Cautions, collecting, repeat, warn
from odpipe.errors import InputError, UnknownFormat
from odpipe.formats import ccsds
from odpipe.formats.orbits.ephemeris import Ephemeris, Stretch, tabulated
from odpipe.formats.packing import ZIP_MARK
from odpipe.formats.tracking.observations import Calibrations, RampSeries, Track
from odpipe.formats.tracking.odf import is_odf, read_odf
from odpipe.formats.tracking.tdm.reader import read_tdm
from odpipe.measurements.links import Observable
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.observables.position import Position
from odpipe.measurements.schedules import Schedule
from odpipe.study import limits
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.file_states import SEAM, Part, parts_of
from odpipe.study.files import ephemeris_in, once, sheets_of
from odpipe.study.inputs import InputFile
from odpipe.study.resolve.observed.counts import compressed
from odpipe.study.resolve.observed.ramped import with_ramps
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.tables.tracking import tracks_in_table

_SCHEDULE_KEYS = (
    "revolutions",
    "sunlit",
    "max_sun_elevation",
    *(field.name for field in fields(Schedule)),
)
_TNF_MARKS = (b"NJPL2I00", b"CCSD3ZF0000100000001NJPL3KS0PDSX$T-2-34$")
_Held = Sequence[Track | RampSeries]
Span = tuple[Epoch | None, Epoch | None]


def tracks_of(
    section: TrackingSection, system: SolarSystem, path: KeyPath, span: Span = (None, None)
) -> list[Track]:
    """Those of the set's type, which the file or the unit of the noise may settle.

    An orbit that has no rows of its own is sampled within the span.
    """
    if stray := section.given(*_SCHEDULE_KEYS, "relays", "transmitter"):
        raise Refusal((*path, stray[0]), 'the "file" says when and how it tracked; remove this')
    try:
        with collecting() as said:
            held, message = _read(section, system, span)
    except InputError as error:
        raise Refusal((*path, "file"), str(error)) from None
    repeat(said)
    name = ".".join(map(str, path))
    tracks = [one for one in held if isinstance(one, Track)]
    ramps = [one for one in held if isinstance(one, RampSeries)]
    if not tracks:
        raise Refusal((*path, "file"), f"{section.file_name} holds no tracking that can be read")
    if ramps and not any(track.raw for track in tracks):
        warn(
            "unread",
            f"{ramps[0].where}: the frequencies that were sent are of no use to data in km and "
            'km/s; give the carrier as the set\'s "uplink" and "downlink"',
        )
    if section.given("calibrations") and message != "TDM":
        warn("no_effect", f"{name}.calibrations: {message or 'a table'} holds none; remove it")
    if section.object and not message:
        raise Refusal((*path, "object"), "a table is of one spacecraft; remove this")
    if section.track_id:
        label = ascii_name(section.track_id).casefold()
        tracks = [one for one in tracks if ascii_name(one.label).casefold() == label]
        if not tracks:
            raise Refusal((*path, "track_id"), "no segment of the file has this TRACK_ID")
    kind = _kind(section, tracks, said, path)
    section.require_fitting(kind, path)
    if section.round_trip and kind.components:
        warn("no_effect", f"{name}.round_trip does nothing for {kind.words}; remove it")
    tracks = with_ramps([track for track in tracks if track.kind is kind], ramps, section, path)
    if section.count_time and not (tracks := compressed(tracks, section.count_time, name)):
        raise Refusal((*path, "count_time"), "no run of the file's counts fills it; shorten it")
    if "frame" in kind.keys:
        if message and section.frame:
            raise Refusal((*path, "frame"), "the file names its own; remove this")
        tracks = [_in_icrf(track, section.frame, (*path, "frame")) for track in tracks]
    if "aberration" in kind.keys and not section.given("aberration"):
        tracks = [one if one.told else _aberration_unsaid(one, name) for one in tracks]
    if not kind.fewest_stations:
        if section.stations:
            raise Refusal((*path, "stations"), f"no station takes {kind.words}; remove this")
    elif any(track.path[-1:] == ("",) for track in tracks):
        if len(section.stations) != 1:
            raise Refusal((*path, "stations"), "the table names no station; give the one here")
        (only,) = section.stations
        tracks = [
            replace(one, path=(*(up or only for up in one.path[:-2]), "", only)) for one in tracks
        ]
    return tracks


def _aberration_unsaid(track: Track, name: str) -> Track:
    caution = Caution(
        "unsaid",
        f"{name}: the directions are taken as astrometric, as a plate solution against catalogue "
        "stars gives them. If their provider has corrected the annual aberration, they are up to "
        '20 arcsec off; give the set "aberration: true" or "false"',
    )
    return replace(track, cautions=(*track.cautions, caution))


def _read(section: TrackingSection, system: SolarSystem, span: Span) -> tuple[_Held, str]:
    """With the kind of file, which is nothing for a table. Of several kinds, a TDM counts."""
    assert section.file
    first, *more = section.file
    if holds_orbit(first, section, system):
        orbit = ephemeris_in(first, section.object, system, *more)
        return _positions(orbit, section.file_name, section, span), "the file of an orbit"
    each = [
        tracks_in(one, section.round_trip, section.calibrations.built()) for one in section.file
    ]
    kinds = [kind for _, kind in each]
    return [one for held, _ in each for one in held], "TDM" if "TDM" in kinds else kinds[0]


def holds_orbit(file: InputFile, section: TrackingSection, system: SolarSystem) -> bool:
    return section.type in (None, Position.name) and bool(_orbit_in(file, section.object, system))


@once
def _orbit_in(file: InputFile, wanted: str, system: SolarSystem) -> Ephemeris | None:
    if file.data.startswith(ZIP_MARK) or is_odf(file.data, file.name):
        return None
    try:
        return ephemeris_in(file, wanted, system)
    except UnknownFormat:
        return None


@once
def tracks_in(file: InputFile, round_trip: bool, chosen: Calibrations) -> tuple[_Held, str]:
    if is_odf(file.data, file.name):
        return read_odf(file.data, file.name), "an ODF"
    if file.data.startswith(_TNF_MARKS):
        raise InputError(
            f"{file.name} is a DSN TNF (TRK-2-34), which is not read; give the pass's ODF or a TDM"
        )
    sheets = sheets_of(file)
    text = next(iter(sheets.values()))
    if (message := ccsds.kind_of(text)) == "TDM":
        return read_tdm(text, file.name, round_trip, chosen), message
    if message:
        raise InputError(
            f"{file.name}: a CCSDS {message} holds no tracking; give a TDM or a CSV, or take its "
            'positions with "type: position"'
        )
    return tracks_in_table(sheets, round_trip), message


def _positions(orbit: Ephemeris, name: str, section: TrackingSection, span: Span) -> list[Track]:
    """A file's own rows, which hold no error of interpolation, or else one every `interval`."""
    blank = Track(name, Position, (section.object,), Epoch(0), np.zeros(0), frame="icrf")
    tracks = [
        replace(
            blank,
            epoch=rows.epoch,
            elapsed=rows.elapsed,
            values=rows.values[:, :3],
            told=(("origin", center),),
        )
        for center, rows in tabulated(orbit)
    ]
    parts = [part for part in parts_of(orbit) if part.stretch.table is None]
    start, stop = _sampled_span(parts, name, section, span) if parts else (Epoch(0), Epoch(0))
    for first, last, stretch in parts:
        ends = max(first - start, 0.0), min(last, stop) - start
        tracks += _sampled(replace(blank, epoch=start), stretch, ends, section.interval)
    if not tracks:
        raise InputError(f"{name} has no position at the set's dates; check them")
    return tracks


def _sampled_span(
    parts: list[Part], name: str, section: TrackingSection, span: Span
) -> tuple[Epoch, Epoch]:
    """Sets of elements reach far past their use, so by default it runs between their epochs."""
    epochs = [part.stretch.elements.epoch for part in parts if part.stretch.elements]
    dates = epochs or [parts[0].start, parts[-1].stop]
    start = span[0] or min(dates)
    stop = span[1] or (start + section.duration if section.duration else max(dates))
    if epochs and stop <= start:
        raise InputError(f'{name} has no end of its own; give the set a "duration"')
    return start, stop


def _sampled(
    blank: Track, stretch: Stretch, ends: tuple[float, float], interval: float | None
) -> list[Track]:
    if ends[1] - ends[0] < SEAM:
        return []
    if stretch.refusal:  # so dense that any likely selection within it meets the refusal
        return [replace(blank, elapsed=np.linspace(*ends, 1002)[1:-1], refusal=stretch.refusal)]
    if not interval:
        raise InputError(f'{blank.where} has no rows of its own; give the set an "interval"')
    if 3 * (ends[1] - ends[0]) / interval > limits.MEASUREMENTS:
        raise InputError(f'{blank.where} gives too many positions; give the set a "duration"')
    elapsed = interval * np.arange(*np.ceil((np.array(ends) - ROUNDING) / interval))
    if not len(elapsed):
        return []
    values = stretch.states(Timeline(blank.epoch, "TDB"), elapsed)[:, :3]
    return [replace(blank, elapsed=elapsed, values=values, told=(("origin", stretch.center),))]


def _in_icrf(track: Track, given: str | None, path: KeyPath) -> Track:
    if track.frame == "inertial" and given in (None, "itrf"):
        raise Refusal(
            path, "the table's ECI may be any of several; say which, such as icrf or teme"
        )
    if given and track.frame not in ("", "inertial", given):
        raise Refusal(path, f"the table says that it is in {track.frame}; remove this")
    if given:  # which answers what a table's title has left in doubt
        track = replace(track, cautions=())
    frame = given or track.frame or ("itrf" if track.kind is Position else "icrf")
    if frame == "icrf" or track.refusal:
        return track
    turn = rotation_to_icrf(frame, Timeline(track.epoch, "TDB"), track.elapsed)
    if track.kind is Position:
        values = apply(turn, track.values)
    else:
        values = np.column_stack(erfa.c2s(apply(turn, erfa.s2c(*track.values.T))))
    return replace(track, values=values, frame="icrf")


def _kind(
    section: TrackingSection, tracks: list[Track], said: Cautions, path: KeyPath
) -> type[Observable]:
    held = sorted({track.kind.name for track in tracks})
    fitting = [name for name, kind in OBSERVABLES.items() if _takes(kind, section.noise.unit)]
    asked = [section.type] if section.type else fitting or held
    if len(kinds := [name for name in held if name in asked]) == 1:
        return OBSERVABLES[kinds[0]]
    holds = f"the file holds {' and '.join(held)}"
    if kinds:
        raise Refusal((*path, "type"), f"{holds}; choose from these")
    # What the set asks for may well be there, in a form that is not read.
    unread = [caution.text for caution in said if caution.code == "unread"]
    wanted = " or ".join(OBSERVABLES[name].words for name in asked)
    key, asker = ("type", "the set") if section.type else ("noise", f"a noise of {section.noise}")
    remedy = ". ".join(unread[:3]) or "choose from these"
    raise Refusal((*path, key), f"{asker} asks for {wanted}, but {holds} only; {remedy}")


def _takes(kind: type[Observable], unit: str) -> bool:
    return unit == kind.unit or unit in kind.other_units(None)
