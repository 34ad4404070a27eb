"""Small files of each format, written from closed forms, and a way to read a study's files."""

import io
import json
import re

import numpy as np
from sgp4.io import fix_checksum

from odpipe.astro.frames import state_to_icrf
from odpipe.astro.time import Epoch, Timeline
from odpipe.pipeline.planning.planner import prepare

GM, RADIUS, TILT = 398600.435507, 7000.0, 0.9
RATE = np.sqrt(GM / RADIUS**3)


def circle(seconds):
    """States on an inclined circular orbit about a point-mass Earth."""
    angle = RATE * np.atleast_1d(seconds)[:, None]
    first, second = np.array([1.0, 0, 0]), np.array([0, np.cos(TILT), np.sin(TILT)])
    position = RADIUS * (np.cos(angle) * first + np.sin(angle) * second)
    return np.hstack([position, RADIUS * RATE * (np.cos(angle) * second - np.sin(angle) * first)])


def date(seconds):
    return str(np.datetime64("2020-03-01T00:00:00") + np.timedelta64(int(seconds), "s"))


def oem_segment(seconds, states=None, **changes):
    metadata = {"OBJECT_NAME": "CRAFT", "CENTER_NAME": "EARTH", "REF_FRAME": "EME2000"}
    metadata |= {"TIME_SYSTEM": "TT", "STOP_TIME": date(seconds[-1]), **changes}
    states = circle(seconds) if states is None else states
    lines = ["META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP"]
    lines += [
        " ".join([date(time), *map(repr, state.tolist())])
        for time, state in zip(seconds, states, strict=True)
    ]
    return "\n".join(lines) + "\n"


def oem(*segments):
    return "CCSDS_OEM_VERS = 2.0\nORIGINATOR = TEST\n" + "".join(segments)


def opm(more="", **changes):
    """At the start of the circle, where radial is x."""
    keys = {"CCSDS_OPM_VERS": "2.0", "CENTER_NAME": "EARTH", "REF_FRAME": "ICRF"}
    keys |= {"TIME_SYSTEM": "TT", "EPOCH": date(0)}
    keys |= zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), circle(0)[0].tolist(), strict=True)
    return "".join(f"{key} = {value}\n" for key, value in (keys | changes).items()) + more


def covariance_lines(matrix):
    names = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    return "".join(
        f"C{names[row]}_{names[column]} = {matrix[row, column]}\n"
        for row, column in zip(*np.tril_indices(6), strict=True)
    )


def burn_lines(ignition, frame="RTN", duration=0):
    return (
        f"MAN_EPOCH_IGNITION = {ignition}\nMAN_DURATION = {duration} [s]\nMAN_DELTA_MASS = -1\n"
        f"MAN_REF_FRAME = {frame}\nMAN_DV_1 = 0\nMAN_DV_2 = 0.01 [km/s]\nMAN_DV_3 = 0\n"
    )


def sp3(seconds, states, system="GPS", version="c"):
    """From each satellite's Earth-fixed positions or states, in km and km/s."""
    lines = [
        f"#{version}P2020  3  1  0  0  0.00000000 {len(seconds):7} ORBIT IGS14 FIT TEST",
        "## 2095      0.00000000    60.00000000 58909 0.0000000000000",
        f"+  {len(states):3}   {''.join(states)}",
        f"%c M  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* A circular orbit",
    ]
    for row, time in enumerate(seconds):
        fields = map(int, re.split("[-T:]", date(time)))
        lines.append("*  {:4} {:2} {:2} {:2} {:2} {:11.8f}".format(*fields))
        for name, own in states.items():
            for kind, vector in (("P", own[row, :3]), ("V", 1e4 * own[row, 3:])):
                if len(vector):
                    lines.append(kind + name + "".join(f"{x:14.6f}" for x in (*vector, 999999.0)))
    return "\n".join([*lines, "EOF\n"])


def fixed_circle(seconds, scale="GPS"):
    """The circle in Earth-fixed axes, where its seconds count from midnight in a time scale."""
    timeline = Timeline(Epoch.from_calendar(scale, 2020, 3, 1), "TT")
    turn = state_to_icrf("itrf", timeline, np.asarray(seconds, dtype=float))
    return np.linalg.solve(turn, circle(seconds)[..., None])[..., 0]


# From the test sets of Vallado and others, "Revisiting Spacetrack Report #3".
VANGUARD = """1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""
DEBRIS = """1 06251U 62025E   06176.82412014  .00008885  00000-0  12808-3 0  3985
2 06251  58.0579  54.0425 0030035 139.1568 221.1854 15.56387291  6774
"""
VANGUARD_KEYS = {
    **{"OBJECT_NAME": "VANGUARD 1", "OBJECT_ID": "1958-002B", "CENTER_NAME": "EARTH"},
    **{"REF_FRAME": "TEME", "TIME_SYSTEM": "UTC", "MEAN_ELEMENT_THEORY": "SGP4"},
    **{"EPOCH": "2000-06-27T18:50:19.733568", "MEAN_MOTION": 10.82419157},
    **{"ECCENTRICITY": 0.1859667, "INCLINATION": 34.2682, "RA_OF_ASC_NODE": 348.7242},
    **{"ARG_OF_PERICENTER": 331.7664, "MEAN_ANOMALY": 19.3264, "NORAD_CAT_ID": 5},
    "BSTAR": 0.28098e-4,
}


def edited_tle(text, old, new):
    """With the checksums that the change calls for."""
    return "".join(fix_checksum(line) + "\n" for line in text.replace(old, new).splitlines())


def omm(notation, *changes):
    """Vanguard's set, once for each table of changes."""
    sets = [VANGUARD_KEYS | one for one in changes or [{}]]
    if notation == "json":
        return json.dumps(sets)
    if notation == "csv":
        return "".join(",".join(map(str, row)) + "\n" for row in (sets[0], *map(dict.values, sets)))
    kvn = ["".join(f"{key} = {value}\n" for key, value in one.items()) for one in sets]
    if notation == "kvn":
        return "".join(f"CCSDS_OMM_VERS = 2.0\n{one}" for one in kvn)
    elements = (re.sub(r"(\w+) = (.*)", r"<\1>\2</\1>", one) for one in kvn)
    return "<ndm>" + "".join(f"<omm>{one}</omm>" for one in elements) + "</ndm>"


def stk(seconds, states, more="", **changes):
    """A keyword set to None is left out. The states are in km, and the file in metres."""
    keys = {"NumberOfEphemerisPoints": len(seconds), "ScenarioEpoch": "1 Mar 2020 00:00:00.000"}
    keys |= {"CentralBody": "Earth", "CoordinateSystem": "ICRF", **changes}
    lines = [f"{key} {value}" for key, value in keys.items() if value is not None]
    lines += [more, "EphemerisTimePos" + "Vel" * (states.shape[1] > 3)]
    lines += [" ".join(map(str, [t, *(1e3 * one)])) for t, one in zip(seconds, states, strict=True)]
    return "\n".join(["stk.v.11.0", "BEGIN Ephemeris", *lines, "END Ephemeris\n"])


def tdm_segment(*records, **changes):
    """A keyword set to None is left out."""
    metadata = {"TIME_SYSTEM": "TDB", "PARTICIPANT_1": "DSS-14", "PARTICIPANT_2": "CRAFT"}
    metadata |= {"MODE": "SEQUENTIAL", "PATH": "1,2,1", **changes}
    lines = [f"{key} = {value}" for key, value in metadata.items() if value is not None]
    return "\n".join(["META_START", *lines, "META_STOP", "DATA_START", *records, "DATA_STOP\n"])


def tdm(*segments):
    return "CCSDS_TDM_VERS = 2.0\nORIGINATOR = TEST\n" + "".join(segments)


HORIZONS = """Target body name: Craft (-999)
Center body name: Earth (399)                     {source: DE441}
Center-site name: BODY CENTER
Start time      : A.D. 2020-Mar-01 00:00:00.0000 TDB
Output units    : KM-S
Output type     : GEOMETRIC cartesian states
Output format   : 2 (position and velocity)
Reference frame : ICRF
$$SOE
2458909.500000000 = A.D. 2020-Mar-01 00:00:00.0000 TDB
 X = 7.000000000000000E+03 Y =-1.000000000000000E+00 Z = 2.000000000000000E+00
 VX= 3.000000000000000E-03 VY= 7.500000000000000E+00 VZ=-4.000000000000000E-03
2458909.500694444 = A.D. 2020-Mar-01 00:01:00.0000 TDB
 X = 6.985000000000000E+03 Y = 4.490000000000000E+02 Z = 1.800000000000000E+00
 VX=-4.850000000000000E-01 VY= 7.484000000000000E+00 VZ=-4.100000000000000E-03
$$EOE
"""


def planned(folder, study, **files):
    """The specs of a study's simulation and of its trajectory. `a_csv` is the file `a.csv`."""
    for name, content in {"study_yaml": study, **files}.items():
        data = content.encode() if isinstance(content, str) else content
        (folder / ".".join(name.rsplit("_", 1))).write_bytes(data)
    (prepared,) = prepare([folder / "study.yaml"])
    inputs = prepared.contents.solutions.cases.values[0].family.inputs
    return inputs.simulation.family.task.spec, inputs.trajectory.family.task.spec


def workbook(**sheets):
    """The bytes of an .xlsx file, from the rows of each sheet."""
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def spk(path, segments):
    """A file of type 13 segments, each a target, a centre, a frame, times and states."""
    import spiceypy

    handle = spiceypy.spkopn(str(path), "test", 0)
    for target, center, frame, times, states in segments:
        span = times[0], times[-1]
        spiceypy.spkw13(handle, target, center, frame, *span, "test", 7, len(times), states, times)
    spiceypy.spkcls(handle)
    return path.read_bytes()
