import unicodedata

import numpy as np
import pytest
from messages import planned
from support import CRUISE, sample

from odpipe.astro.dsn import ANTENNAS
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date

TRAJECTORY = CRUISE[: CRUISE.index("stations:")]
SET = "type: range, interval: 10 min, noise: 1 m"
STATIONS = "name,x (m),y (m),z (m)\nCañada,-2353621.42,-4641341.472,3677052.318\n"
WINDOWS = "station,start,stop\nDSS-14,1993-07-22T20:00,1993-07-22T23:00\nDSS-43,1993-07-23T02:00,1993-07-23T05:30\n"  # noqa: E501


def station(folder, table, name="CAÑADA", more=""):
    study = f"{TRAJECTORY}stations: {{file: a.csv{more}}}\ntracking: {{r: {{{SET}, duration: 1 d, stations: {name}}}}}"  # noqa: E501
    (settings,) = planned(folder, study, a_csv=table)[0].stations.values()
    return settings


def tracking(folder, table, keys="windows: a.csv"):
    return planned(folder, f"{TRAJECTORY}tracking: {{r: {{{SET}, {keys}}}}}", a_csv=table)[0].sets[
        "r"
    ]


def saved(table):
    """The table as people save it."""
    header, _, rows = table.partition("\n")
    european = table.replace(",", ";").replace(".", ",")
    return [
        *(table.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        table.replace("\n", "\r\n"),
        table.replace(",", " ,  "),
        table.replace(",", "\t"),
        f"{header.upper()}\n,,\n\n{rows}",
        f"Our list, as of July\n\n{table}",
        f"# {table}",
        european,
        european.replace("3677052", "3\u202f677\u202f052"),
        unicodedata.normalize("NFD", table),
        f"```csv\n{table}```\n",
        f"sep=;\n{european}",
    ]


@pytest.mark.parametrize("table", saved(STATIONS))
def test_a_table_of_stations_is_the_same_however_it_was_saved(tmp_path, table):
    assert station(tmp_path, table).position.tolist() == [-2353.62142, -4641.341472, 3677.052318]


@pytest.mark.parametrize(
    "table",
    [
        # DSS-14 in the other two forms, from the same handbook.
        "Site,Lat,Lon,Height [m]\nCañada,35.4259009,-116.8895382,1001.39\n",
        "name,latitude,longitude,altitude\nCañada,35.4259009°,243.1104618 deg,1.00139 km\n",
        "name,latitude,longitude,height\nCañada,35.4259009 N,116.8895382° W,1001.39\n",
        "name,lat,lon,height\n-,deg,deg,[km]\nCañada,35.4259009,-116.8895382,1.00139\n",
        "name,spin_radius_km,longitude_deg,z_km\nCañada,5203.996969,243.1104618,3677.052318\n",
    ],
)
def test_geodetic_and_cylindrical_coordinates_give_the_same_place(tmp_path, table):
    np.testing.assert_allclose(
        station(tmp_path, table).position, ANTENNAS["DSS-14"].position, rtol=0, atol=2e-4
    )


def test_plate_motion_is_read_with_its_epoch(tmp_path):
    table = STATIONS.replace("\n", ",vx (mm/yr),vy (mm/yr),vz (mm/yr),epoch\n", 1).replace(
        "318", "318,-18,6.5,-3.8,2003.0"
    )
    read = station(tmp_path, table)
    np.testing.assert_allclose(read.velocity, np.array([-18, 6.5, -3.8]) * 1e-6 / 31557600)
    assert abs(read.epoch - parse_date("2003-01-01")[0]) < 86400


def test_a_station_in_the_study_overrules_the_table(tmp_path):
    more = ", cañada: {position: [6378 km, 0 km, 0 km]}"
    assert station(tmp_path, STATIONS, more=more).position.tolist() == [6378, 0, 0]


def test_the_sample_of_stations_gives_the_built_in_antennas(tmp_path):
    table = sample("stations/dsn_itrf93.csv").read_text().replace("\n63,", "\n99,")
    read, built_in = station(tmp_path, table, "dss 99"), ANTENNAS["DSS-63"]
    np.testing.assert_allclose(read.position, built_in.position, rtol=1e-15)
    np.testing.assert_allclose(read.velocity, built_in.velocity, rtol=1e-15)
    assert abs(read.epoch - built_in.epoch) < 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,lat,lon,height\na,35,243,1.0\n", "a.csv:2: height: the unit of 1.0 is ambiguous"),
        (
            "name,lat,lon,height (m)\na,0.6,4.2,1\n",
            "a.csv:2: latitude: the unit of 0.6 is ambiguous",
        ),
        ("name,lat,lon,height (m)\na,95,4,1\n", "a.csv:2: latitude: 95 deg is impossible"),
        ("name,lattitude,lon,height\na,35,243,100\n", 'a.csv:1: .*did you mean "latitude"'),
        (STATIONS.replace("(m)", "(km)"), "a.csv:2: .*check the units"),
        (STATIONS + STATIONS.partition("\n")[2], "a.csv:3: .*is repeated"),
        (STATIONS.replace("3677052.318", ""), "a.csv:2: z: this value is missing"),
        (STATIONS.partition("\n")[2], "needs a header such as"),
    ],
)
def test_a_doubtful_table_of_stations_is_refused_at_its_line(tmp_path, table, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: stations.file: .*{message}"):
        station(tmp_path, table)


@pytest.mark.parametrize(
    "table",
    [
        *saved(WINDOWS),
        "DSS,AOS (UTC),duration (h)\n14,22 Jul 1993 20:00,3\n43,1993-204T02:00,3.5\n",
    ],
)
def test_a_table_of_windows_gives_the_stations_and_the_dates(tmp_path, table):
    settings = tracking(tmp_path, table)
    assert [(w.start.iso(), w.stop.iso(), w.station) for w in settings.windows] == [
        ("1993-07-22T20:00:00", "1993-07-22T23:00:00", "DSS-14"),
        ("1993-07-23T02:00:00", "1993-07-23T05:30:00", "DSS-43"),
    ]
    assert [link.route.path[-1] for link in settings.links] == ["DSS-14", "DSS-43"]


def test_a_set_takes_from_a_table_the_windows_of_its_own_stations(tmp_path):
    settings = tracking(tmp_path, WINDOWS, "windows: {file: a.csv}, stations: dss43")
    assert (len(settings.windows), settings.start.iso()) == (1, "1993-07-23T02:00:00")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DSS-43", "DSS-433", 'a.csv:3: .*did you mean "DSS-43"'),
        ("23T05:30", "23T01:30", "a.csv:3: this window closes before it opens"),
        ("1993-07-22T23:00", "03/04/1993 23:00", "a.csv:2: stop: .*day and month"),
    ],
)
def test_a_doubtful_table_of_windows_is_refused_at_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        tracking(tmp_path, WINDOWS.replace(old, new))
