"""What goes into an exported TDM."""

from collections.abc import Mapping

import numpy as np

from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.dsn import station_key
from odpipe.errors import Unsolvable
from odpipe.formats.ccsds_writer import Segment, plain_name
from odpipe.formats.tracking.tdm.angles import ANGLE_TYPES, REMARKS
from odpipe.formats.tracking.tdm.reader import INSTANTANEOUS
from odpipe.formats.tracking.tdm.series import ANGLE_KEYS
from odpipe.measurements.bands import BANDS
from odpipe.measurements.links import SPACECRAFT, Link, Observable
from odpipe.measurements.observables import is_ramped
from odpipe.stages.simulation.record import SimulationRecord


def tracking_segments(name: str, simulation: SimulationRecord) -> list[Segment]:
    """A segment for each link, with every sample that it took, whatever the solution then used."""
    samples = simulation.rows.samples
    taken = {station_key(plain_name(one)) for link in samples.links for one in link.route.names}
    craft = "SPACECRAFT" if station_key(plain_name(name)) in taken else plain_name(name)
    labels = {link.set: plain_name(link.set) for link in samples.links}
    if len({label.casefold() for label in labels.values()}) < len(set(map(str.casefold, labels))):
        raise Unsolvable("two tracking sets have the same name in ASCII; rename one")
    segments = []
    for number, link in enumerate(samples.links):
        keyword = link.observable.tdm_keyword
        if not (keyword and (rows := samples.link == number).any()):
            continue
        dates = simulation.setup.timeline.iso(samples.times[rows], "UTC", 9)
        values, comments = simulation.values[rows], [] if link.light_time else [INSTANTANEOUS]
        metadata = {"TRACK_ID": labels[link.set], "TIME_SYSTEM": "UTC"}
        metadata |= {"START_TIME": dates[0], "STOP_TIME": dates[-1], **_path(link, craft)}
        if keyword == "RANGE":
            metadata["RANGE_UNITS"] = "km"
        elif keyword == "DOR":
            values = values / SPEED_OF_LIGHT
        elif keyword in ANGLE_KEYS:
            pairs = (one.reshape(-1, 2) for one in (values, simulation.computed[rows]))
            values = np.degrees(link.observable.for_file(*pairs)).ravel()
            metadata |= _of_angles(link.observable)
            settings = vars(link.observable).items()
            comments += [remark for setting, remark in REMARKS.items() if setting in settings]
        if count := link.observable.count_time:
            metadata |= {"INTEGRATION_INTERVAL": repr(count), "INTEGRATION_REF": "MIDDLE"}
        if not link.route.one_way:
            comments.append("Values are half of those of the whole path.")
        if is_ramped(link.observable):
            comments += _of_raw(link)
        keywords = ANGLE_KEYS if keyword in ANGLE_KEYS else (keyword,)
        segments.append(Segment(metadata, comments, dates, values, keywords))
    if not segments:
        raise Unsolvable("it has no tracking that a TDM can hold")
    return segments


def left_out(observables: Mapping[str, Observable]) -> list[str]:
    """A sentence for each of these tracking sets that a TDM cannot hold."""
    return [
        f'Left out "{name}", as a TDM has no keyword for {one.words}; "--stage simulation" has them'
        for name, one in observables.items()
        if not one.tdm_keyword
    ]


def _of_raw(link: Link) -> list[str]:
    """What its reader must know of values that were frequencies or range units."""
    comments = ["These are reduced from raw data, and are free of any nominal media."]
    if not link.observable.carrier_phase:
        comments.append("Each is in the turn of the range code nearest the nominal orbit.")
    elif link.route.one_way:
        comments.append("They hold the oscillator's error, and its slowing by relativity.")
    return comments


def _of_angles(observable: Observable) -> dict[str, str]:
    word = next(word for word, kind in ANGLE_TYPES.items() if isinstance(observable, kind))
    return {"ANGLE_TYPE": word} | (
        {"REFERENCE_FRAME": "ICRF"} if "frame" in observable.keys else {}
    )


def _path(link: Link, craft: str) -> dict[str, str]:
    route, names = link.route, link.route.names
    metadata = {
        f"PARTICIPANT_{n}": plain_name(name) or craft for n, name in enumerate(names, start=1)
    }
    path = ",".join(str(names.index(name) + 1) for name in route.path)
    if route.second_receiver:
        metadata |= {"MODE": "SINGLE_DIFF", "PATH_1": path, "PATH_2": f"1,{len(names)}"}
    else:
        metadata |= {"MODE": "SEQUENTIAL", "PATH": path}
    place = route.path.index(SPACECRAFT)
    for way, key in enumerate(("TRANSMIT_BAND", "RECEIVE_BAND")):
        if (leg := place - 1 + way) >= 0 and not link.observable.components:
            for band, frequencies in BANDS.items():
                if abs(link.frequencies[leg] / frequencies[way] - 1) < 0.1:
                    metadata[key] = band.capitalize()
    return metadata | {"TIMETAG_REF": "RECEIVE"}
