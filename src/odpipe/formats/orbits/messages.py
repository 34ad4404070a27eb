"""Reading the CCSDS orbit data messages (502.0-B, versions 1 to 3): the OEM and the OPM."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from odpipe.arrays import FloatArray, dot, norm
from odpipe.astro.bodies import BUILT_IN_BODIES, EARTH, Body, SolarSystem
from odpipe.astro.frames import for_state, rotation_to_icrf, rtn_axes, tnw_axes
from odpipe.astro.time import TCB_RATE, Epoch, Timeline
from odpipe.cautions import warn
from odpipe.dynamics.manoeuvres import SHORTEST_BURN, Manoeuvre
from odpipe.errors import InputError
from odpipe.formats import ccsds
from odpipe.formats.ccsds import COVARIANCE_KEYS, STATE_KEYS, Block, Entry, frame_named, quantity
from odpipe.formats.dates import parse_date, parse_dates, time_scale
from odpipe.formats.orbits.ephemeris import (
    EARTHS_FRAMES,
    Ephemeris,
    Extras,
    StateTable,
    Stretch,
    center_named,
    choose_object,
    in_icrf,
    stretches_of,
    to_icrf,
    with_velocities,
)
from odpipe.formats.text import number, shown

_METADATA = ("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "TIME_SYSTEM")
_METADATA_KEYS = (*_METADATA, "REF_FRAME", "REF_FRAME_EPOCH")
_OEM_KEYS = (
    *_METADATA_KEYS,
    *("START_TIME", "STOP_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME"),
    *("INTERPOLATION", "INTERPOLATION_DEGREE"),
)
_OPM_KEYS = (
    *(*ccsds.HEADER_KEYS, *_METADATA_KEYS, "EPOCH", *STATE_KEYS, "COV_REF_FRAME", *COVARIANCE_KEYS),
    *("SEMI_MAJOR_AXIS", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("TRUE_ANOMALY", "MEAN_ANOMALY", "GM"),
    *("MASS", "SOLAR_RAD_AREA", "SOLAR_RAD_COEFF", "DRAG_AREA", "DRAG_COEFF"),
)
_LENGTH_OF_NOTE = 0.01  # km
_DELTA_V_KEYS = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
_MANOEUVRE_KEYS = ("MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_DELTA_MASS", "MAN_REF_FRAME")


def read_oem(
    text: str, name: str, wanted: str = "", system: SolarSystem = BUILT_IN_BODIES
) -> Ephemeris:
    """The states of every segment of one object. Accelerations and covariances are passed over."""
    objects: dict[str, list[Stretch]] = {}
    with_covariances = set()
    unfinished = text.count("\n") + 1  # the number of a last line that has no end
    for metadata, data in ccsds.segments(text, name, _OEM_KEYS):
        own = objects.setdefault(craft := metadata.read("OBJECT_NAME", str.upper, ""), [])
        if wanted.casefold() in ("", craft.casefold()):
            own += _segment(metadata, list(_state_lines(data, name)), unfinished, system)
        if any(entry.key == "COVARIANCE_START" for entry in data):
            with_covariances.add(craft)
    craft = choose_object(list(objects), wanted, name)
    return Ephemeris(objects[craft], extras=Extras(craft in with_covariances))


def _state_lines(data: list[Entry], name: str) -> Iterator[Entry]:
    in_covariance = False
    for entry in data:
        if entry.key in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = entry.key == "COVARIANCE_START"
        elif in_covariance or entry.key in ("COMMENT", "DATA_START", "DATA_STOP"):
            continue
        elif entry.key:
            raise InputError(f"{name}:{entry.line}: {shown(entry.key)} has no place among states")
        else:
            yield entry


def _segment(
    metadata: Block, lines: list[Entry], unfinished: int, system: SolarSystem
) -> Iterable[Stretch]:
    def where(row: int) -> str:
        return f"{metadata.name}:{lines[row].line}"

    scale = metadata.read("TIME_SYSTEM", time_scale)
    if not lines:
        raise InputError(f"{metadata.name}:{metadata.line}: this segment has no states")
    dates, states = [], np.empty((len(lines), 6))
    for row, entry in enumerate(lines):
        words = entry.value.split()
        if len(words) > 1 and ":" in words[1]:  # a space in place of the T
            words[:2] = [" ".join(words[:2])]
        try:
            if len(words) not in (7, 10):
                raise InputError("a state is a date and 6 or 9 numbers, set apart by spaces")
            states[row] = [number(word) for word in words[1:7]]
        except InputError as error:
            raise InputError(f"{where(row)}: {error}") from None
        dates.append(words[0])
    epoch, elapsed = parse_dates(dates, scale, where)
    stop = _date(metadata, "STOP_TIME", scale)
    if lines[-1].line == unfinished and stop and stop - epoch > elapsed[-1] + 1:
        raise InputError(f"{where(-1)}: the file is cut short here, before its STOP_TIME")
    first, last = (_date(metadata, f"USEABLE_{end}_TIME", scale) for end in ("START", "STOP"))
    try:
        center, frame = _axes(metadata, system)
    except InputError as error:
        return [Stretch.refused(first or epoch, last or epoch + float(elapsed[-1]), str(error))]
    states = in_icrf(states, frame, epoch, elapsed, _date(metadata, "REF_FRAME_EPOCH", scale))
    table = StateTable(epoch, elapsed, states, *_interpolation(metadata))
    if scale == "TCB":
        table = _in_tdb_lengths(table, metadata.name)
    return stretches_of(table, center, where, (first, last))


def _in_tdb_lengths(table: StateTable, name: str) -> StateTable:
    """Lengths that go with TCB are longer, but some producers convert only the dates.

    A speed is the same in both scales, so the rates of the positions tell which was done.
    """
    rows = table.part(np.diff(table.elapsed, prepend=-np.inf) > 1)
    rates, velocities = with_velocities(rows).values[:, 3:], rows.values[:, 3:]
    excess = (dot(rates, velocities) / (dot(velocities, velocities) + 1e-30) - 1) / TCB_RATE
    low, middle, high = np.percentile(excess, [25, 50, 75])
    if abs(middle - 0.5) < 1 and (high - low) / np.sqrt(len(excess)) < 0.2:
        factor = 1 - TCB_RATE * (middle > 0.5)
        return replace(table, values=table.values * np.repeat([factor, 1.0], 3))
    if (doubt := TCB_RATE * norm(table.values[:, :3]).max()) > _LENGTH_OF_NOTE:
        warn(
            "unapplied",
            f"the dates of {name} are in TCB, and its states do not tell whether its lengths are "
            f"too; they are taken as TDB's, which may be {doubt:.2g} km too long; to be sure, give "
            "the file in TDB",
        )
    return table


def _interpolation(metadata: Block) -> tuple[int, bool]:
    """The number of points, and whether to use their velocities as Hermite does."""
    method = metadata.read("INTERPOLATION", str.upper, "")
    degree = metadata.read("INTERPOLATION_DEGREE", number, 7.0)
    if method not in ("LAGRANGE", "HERMITE"):
        return 4, True
    if degree not in range(1, 32):
        raise metadata.refusal("INTERPOLATION_DEGREE", "it must be a whole number from 1 to 31")
    return (
        (int(degree) + 1, False) if method == "LAGRANGE" else (max(int(degree) // 2, 1) + 1, True)
    )


def _axes(metadata: Block, system: SolarSystem) -> tuple[Body, str]:
    """The centre and the frame."""
    center = metadata.read("CENTER_NAME", lambda text: center_named(text, system))
    frame = metadata.read("REF_FRAME", frame_named)
    if center != EARTH and frame in EARTHS_FRAMES:
        typed = metadata.read("REF_FRAME", shown)
        raise metadata.refusal("REF_FRAME", f"{typed} is supported only about the Earth; use ICRF")
    return center, frame


def _date(block: Block, key: str, scale: str) -> Epoch | None:
    return block.read(key, lambda text: parse_date(text, scale)[0]) if key in block else None


def read_opm(text: str, name: str, system: SolarSystem = BUILT_IN_BODIES) -> Ephemeris:
    """The Cartesian state, with its covariance and its manoeuvres."""
    block, burns = Block(name, 1, _OPM_KEYS), []
    for entry in ccsds.entries(text, name):
        if entry.key == "MAN_EPOCH_IGNITION":
            burns.append(Block(name, entry.line, (*_MANOEUVRE_KEYS, *_DELTA_V_KEYS)))
        if entry.key.startswith("MAN_") and burns:
            burns[-1].add(entry)
        elif not (
            entry.key.startswith(("COMMENT", "CCSDS_", "USER_DEFINED"))
            or entry.key.endswith(("_START", "_STOP"))
            or not (entry.key or block.entries)  # a title
        ):
            block.add(entry)
    (center, frame), scale = _axes(block, system), block.read("TIME_SYSTEM", time_scale)
    epoch = block.read("EPOCH", lambda text: parse_date(text, scale)[0])
    frozen, now = _date(block, "REF_FRAME_EPOCH", scale), np.zeros(1)
    state = in_icrf(np.array([ccsds.state_in(block)]), frame, epoch, now, frozen)
    table = StateTable(epoch, now, state)
    if scale == "TCB":
        table = _in_tdb_lengths(table, name)
    stretches = list(stretches_of(table, center, lambda _: name))

    def axes_date(own_frame: str, date: Epoch) -> Epoch:
        return frozen if frozen and own_frame == frame != "itrf" else date

    covariance = None
    if any(key in block for key in COVARIANCE_KEYS):
        own = block.read("COV_REF_FRAME", lambda text: frame_named(text, "rtn", "tnw"), frame)
        covariance = _covariance(block, own, axes_date(own, epoch), state[0])
    manoeuvres = []
    for count, lines in enumerate(burns, start=1):
        burn = _burn(f"burn_{count}", lines, scale, epoch)
        if (own := burn.frame) not in ("rtn", "tnw"):
            timeline = Timeline(axes_date(own, burn.date + burn.duration / 2), "TDB")
            turned = rotation_to_icrf(own, timeline, now)[0] @ burn.delta_v
            burn = replace(burn, frame="icrf", delta_v=tuple(turned.tolist()))
        manoeuvres.append(burn)
    return Ephemeris(stretches, covariance, tuple(manoeuvres), Extras(surfaces=_surfaces(block)))


def _surfaces(block: Block) -> dict[str, str]:
    """The forces that the spacecraft's parameters describe. A zero means that there is none."""

    def amount(key: str) -> float | None:
        with suppress(InputError):  # it is only to be quoted, so it refuses nothing
            return block.read(key, lambda text: number(text.partition("[")[0].strip()))
        return None

    found, mass = {}, amount("MASS")
    for force, prefix, coefficient in (
        ("radiation_pressure", "SOLAR_RAD", "reflectivity"),
        ("drag", "DRAG", "coefficient"),
    ):
        area, factor = amount(f"{prefix}_AREA"), amount(f"{prefix}_COEFF")
        if area and factor != 0:
            keys = [f"area: {area:g} m^2", f"mass: {f'{mass:g}' if mass else '...'} kg"]
            found[force] = ", ".join([*keys, f"{coefficient}: {factor:g}"] if factor else keys)
    return found


def _covariance(block: Block, frame: str, date: Epoch, state: FloatArray) -> FloatArray:
    """In ICRF axes. Orbital axes count as fixed at the instant."""
    lower = np.zeros((6, 6))
    for key, row, column in zip(COVARIANCE_KEYS, *np.tril_indices(6), strict=True):
        units = ("km**2", "km**2/s", "km**2/s**2")[key.count("DOT")]
        lower[row, column] = block.read(key, lambda text: quantity(text, units))  # noqa: B023
    if frame in ("rtn", "tnw"):
        if not np.cross(state[:3], state[3:]).any():
            raise block.refusal("COV_REF_FRAME", "this state has no orbital plane; use ICRF")
        turn = for_state((rtn_axes if frame == "rtn" else tnw_axes)(state).T)
    else:
        turn = to_icrf(frame, date)
    return turn @ (lower + np.tril(lower, -1).T) @ turn.T


def _burn(name: str, burn: Block, scale: str, epoch: Epoch) -> Manoeuvre:
    """In the file's own frame."""
    ignition = burn.read("MAN_EPOCH_IGNITION", lambda text: parse_date(text, scale)[0])
    duration = burn.read("MAN_DURATION", lambda text: quantity(text, "s"))
    if not 0 <= duration <= 1e9:
        raise burn.refusal("MAN_DURATION", "no burn lasts so long; for an impulse, write 0")
    if ignition < epoch < ignition + duration:
        raise burn.refusal("MAN_DURATION", "the state's EPOCH lies within this burn; give another")
    delta_v = [burn.read(key, lambda text: quantity(text, "km/s")) for key in _DELTA_V_KEYS]
    if max(map(abs, delta_v)) > 3e4:
        raise burn.refusal("MAN_DV_1", "this change of velocity is impossible")
    frame = burn.read("MAN_REF_FRAME", lambda text: frame_named(text, "rtn", "tnw"))
    if duration < SHORTEST_BURN:
        return Manoeuvre(name, ignition + duration / 2, tuple(delta_v), frame)
    return Manoeuvre(name, ignition, tuple(delta_v), frame, duration)
