"""Whatever is done to a file, a study is planned or is refused with a message."""

import io
import re
import struct
import zipfile
from datetime import datetime

import numpy as np
import pytest
from messages import (
    HORIZONS,
    VANGUARD,
    burn_lines,
    circle,
    covariance_lines,
    date,
    fixed_circle,
    oem,
    oem_segment,
    omm,
    opm,
    planned,
    sp3,
    spk,
    stk,
    tdm,
    tdm_segment,
    workbook,
)
from support import CRUISE

from odpipe.errors import InputError
from odpipe.formats.ccsds_writer import Segment, message

TIMES = np.arange(0, 360, 60)
DATES = list(map(date, TIMES))
START, FOLLOW = "trajectory: {state: {file: a.dat}}", "trajectory: {ephemeris: a.dat}"
OBSERVED = "trajectory: {ephemeris: mars}\ntracking: {r: {file: a.dat, noise: 1 m}}"
SCHEDULED = "trajectory: {ephemeris: mars}\ntracking: {r: {type: range, noise: 1 m, interval: 1 h, "
OPM = opm(covariance_lines(np.eye(6)) + "COV_REF_FRAME = RTN\n" + burn_lines(date(90), "TOD"))
AXES = {"CENTER_NAME": "EARTH", "REF_FRAME": "ITRF", "TIME_SYSTEM": "UTC"}
PATH = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "DSS-14", "PARTICIPANT_2": "X", "PATH": "1,2,1"}
BASELINE = {"MODE": "SINGLE_DIFF", "PATH_1": "2,1", "PATH_2": "2,3", "PARTICIPANT_3": "DSS-43"}
SEGMENTS = "BEGIN SegmentBoundaryTimes\n0\n180\nEND SegmentBoundaryTimes"
FILES = {
    "study": ("extends: a.dat", CRUISE),
    "OEM": (
        FOLLOW,
        oem(
            oem_segment(TIMES, INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=5),
            oem_segment(TIMES + 360, USEABLE_START_TIME=date(400)),
        ),
    ),
    "OEM in XML": (START, message("OEM", [Segment(AXES, [], DATES, circle(TIMES))], True)),
    "OPM": (START, OPM),
    "OPM in XML": (START, "<opm>" + re.sub(r"(\w+) = (.*)", r"<\1>\2</\1>", OPM) + "</opm>"),
    "Horizons": (FOLLOW, HORIZONS),
    "TDM": (
        OBSERVED,
        tdm(
            tdm_segment(
                *(f"RANGE = {one} 1800.5" for one in DATES),
                RANGE_UNITS="s",
                TIMETAG_REF="TRANSMIT",
                RECEIVE_DELAY_2=1e-6,
            )
        ),
    ),
    "TDM of DOR": (
        OBSERVED,
        tdm(
            tdm_segment(f"DOR = {date(60)} 1e-3", RANGE_MODULUS=9, **BASELINE),
            tdm_segment(f"CLOCK_BIAS = {date(0)} 1e-7", PARTICIPANT_2="DSS-43"),
        ),
    ),
    "TDM in XML": (
        OBSERVED,
        message("TDM", [Segment(PATH, [], DATES, TIMES + 2e8, ("RANGE",))], True),
    ),
    "tracking": (
        OBSERVED,
        "time;station;range (s);modulus (km)\n" + "".join(f"{one};14;1800,5;9\n" for one in DATES),
    ),
    "TDM with calibrations": (
        OBSERVED.replace("1 m", "1 m, calibrations: {station_delays: apply, media: apply}"),
        tdm(
            tdm_segment(f"RANGE = {date(60)} 2e8", RECEIVE_DELAY_1=1e-6, DATA_QUALITY="DEGRADED"),
            tdm_segment(
                f"CLOCK_BIAS = {date(0)} 1e-7",
                f"CLOCK_DRIFT = {date(0)} 1e-12",
                PARTICIPANT_2="UTC",
            ),
            tdm_segment(f"TROPO_DRY = {date(0)} 2", f"STEC = {date(0)} 20"),
        ),
    ),
    "tracking with split times": (
        OBSERVED,
        "year,doy,hour,min,sec,time scale,dss,tx,range (km)\n2020,61,1,2,3.5,TT,14,DSS-43,2e8\n",
    ),
    "windows with split times": (
        SCHEDULED + "windows: a.dat}}",
        'dss,date,start,stop,duration,tz,notes\n14,3/13/2020,22:00,1:00,3:00:00,UTC-7,"a, b"\n',
    ),
    "stations with minutes": (
        SCHEDULED + "stations: a, start: 2020-03-01, duration: 1 d}}\nstations: {file: a.dat}",
        "id,name,lat,N/S,lon,elevation (ft),mask\n14,a,35 25 33,N,116°53.4'W,3285,10\n",
    ),
    "windows": (
        SCHEDULED + "windows: a.dat}}",
        f"dss,start,duration\n14,{date(0)},3 h\n43,2 Mar 2020,2 h\n",
    ),
    "stations": (
        SCHEDULED + "stations: a, start: 2020-03-01, duration: 1 d}}\nstations: {file: a.dat}",
        "name,lat,lon,height,vx,vy,vz,epoch\na,35.1,243.2,1000,1 cm/yr,2 cm/yr,0 m/yr,2003.0\n",
    ),
}
EARTH_ORBITS = {
    "SP3": (FOLLOW, sp3(TIMES, {"L01": fixed_circle(TIMES)})),
    "SP3 of positions": (START, sp3(TIMES, {"  1": fixed_circle(TIMES)[:, :3]}, "ccc", "a")),
    "STK": (FOLLOW, stk(TIMES, circle(TIMES), SEGMENTS, InterpolationOrder=3)),
    "TLE": (START, f"VANGUARD 1\n{VANGUARD}"),
    **{f"OMM in {notation}": (START, omm(notation)) for notation in ("kvn", "xml", "json", "csv")},
}
WORDS = [
    "",
    "0",
    "-1",
    "1e99",
    "1e-300",
    "nan",
    "9" * 30,
    "2650-01-01",
    "'",
    '"',
    "[",
    "<",
    "\n",
    "²",
]


def garbled(data, rng):
    """Cut short, or with a piece changed, dropped, repeated or moved."""
    pieces = re.split(rng.choice([r"(?<=\n)", r"([^\w.+-])"]).encode(), data)
    first, second = rng.choice([k for k, piece in enumerate(pieces) if piece.strip()], 2)
    match rng.integers(6):
        case 0:
            return data[: rng.integers(len(data))]
        case 1:
            place = rng.integers(len(data))
            return data[:place] + rng.bytes(1) + data[place + 1 :]
        case 2:
            pieces[first], pieces[second] = pieces[second], pieces[first]
        case 3:
            pieces[first] *= 2
        case _:
            pieces[first] = rng.choice(WORDS).encode()
    return b"".join(pieces)


def outcomes(folder, study, versions):
    found = set()
    for data in versions:
        try:
            planned(folder, study, a_dat=data)
            found.add("planned")
        except InputError as error:
            assert re.match(r"\S*(study\.yaml|a\.dat)(:\d+)?: .+", str(error)), data
            found.add("refused")
    return found


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "count"),
    [
        case
        for kinds, few, many in ((FILES, 40, 600), (EARTH_ORBITS, 12, 150))
        for kind in kinds
        for case in ((kind, few), pytest.param(kind, many, marks=pytest.mark.slow))
    ],
)
def test_a_garbled_file_gives_a_plan_or_a_clear_error(tmp_path, kind, count):
    study, text = (FILES | EARTH_ORBITS)[kind]
    assert outcomes(tmp_path, study, [text]) == {"planned"}
    rng = np.random.default_rng(count)
    versions = (garbled(text.encode(), rng) for _ in range(count))
    assert "refused" in outcomes(tmp_path, study, versions)


def test_a_garbled_workbook_gives_a_plan_or_a_clear_error(tmp_path):
    rows = [["time", "dss", "range (km)"], [datetime(2020, 3, 1, 12), 14, 2e8]]
    book, rng = zipfile.ZipFile(io.BytesIO(workbook(a=rows))), np.random.default_rng(0)

    def damaged(part):
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name in book.namelist():
                data = book.read(name)
                copy.writestr(name, garbled(data, rng) if name.endswith(part) else data)
        return file.getvalue()

    versions = map(damaged, ["sheet1.xml", "sheet1.xml", "workbook.xml", "styles.xml"] * 10)
    assert outcomes(tmp_path, OBSERVED, versions) == {"planned", "refused"}


@pytest.mark.parametrize("count", [5, pytest.param(60, marks=pytest.mark.slow)])
def test_a_garbled_spk_gives_a_plan_or_a_clear_error(tmp_path, count):
    data = spk(tmp_path / "a.bsp", [(-9, 399, "J2000", 6e8 + TIMES, circle(TIMES))])
    rng, words = np.random.default_rng(count), np.flatnonzero(np.frombuffer(data, np.int64))
    # The first record's text and the segment's name have no meaning, so they are spared.
    words = words[(words < 12) | ((words >= 128) & (words < 256)) | (words >= 384)]

    def damaged(number):
        place = 8 * rng.choice(words)
        junk = [rng.bytes(8), struct.pack("d", rng.choice([0, -1, 3, 500, 1e9, np.nan]))][
            number % 2
        ]
        return data[:place] + junk + data[place + 8 :] if number % 5 else data[:place]

    assert "refused" in outcomes(tmp_path, FOLLOW, map(damaged, range(count)))
