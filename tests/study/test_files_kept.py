"""Tables as people keep them: each column is understood, or else named in a warning."""

import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from messages import circle, oem, oem_segment, planned, spk, tdm, tdm_segment, workbook
from support import warnings_of

from odpipe.astro.dsn import ANTENNAS
from odpipe.astro.stations import to_geodetic
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.gravity.files import BUILT_IN
from odpipe.specs.codec import digest

CRAFT = """
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {center: earth, range: 2.0e8 km, right_ascension: 280 deg, declination: 15 deg,
          range_rate: -10 km/s, right_ascension_rate: 0.6 deg/d, declination_rate: 0.05 deg/d}
parameters: {state: {position_sigma: 1000 km, velocity_sigma: 1 m/s}}
"""
SET = "type: doppler, interval: 30 min, noise: 0.1 mm/s"
NOTED = """station,start,stop,notes
DSS-14,2020-03-01T11:00,2020-03-01T20:00,prime
DSS-14,2020-03-02T11:00,2020-03-02T20:00,ok
DSS-14,2020-03-03T11:00,2020-03-03T20:00,fine
"""


def said(folder):
    """What the study that was last planned there warns of its files."""
    return warnings_of(folder / "study.yaml").get("unread", "")


def station(folder, table, name="G"):
    study = (
        f"stations: {{file: a.csv}}\ntracking: {{r: {{{SET}, duration: 1 d, stations: {name}}}}}"
    )
    (one,) = planned(folder, CRAFT + study, a_csv=table)[0].stations.values()
    return one


def windows(folder, table):
    study = f"{CRAFT}tracking: {{r: {{{SET}, stations: DSS-14, windows: a.csv}}}}"
    found = planned(folder, study, a_csv=table)[0].sets["r"].windows
    return [(window.start.iso(), window.stop.iso()) for window in found]


def ranges(folder, table):
    study = f"{CRAFT}tracking: {{r: {{file: a.csv, noise: 1 m}}}}"
    return planned(folder, study, a_csv=table)[0].sets["r"]


@pytest.mark.parametrize(
    "table",
    [
        "name,lat,N/S,lon,E/W,height (m)\nG,35.51,S,116.255,W,914.4\n",
        "name,lat,N/S,lon,E/W,height (m)\nG,-35.51,S,-116.255,W,914.4\n",
        "name,lat,dir,lon,dir,height\nG,35.51,South,116.255,West,914.4\n",
        "name,lat,,lon,,height\nG,35.51,s,116.255,w,914.4\n",
        "name,lat_deg,lat_hem,lon_deg,lon_hem,height\nG,35.51,S,116.255,W,914.4\n",
        "name,latitude (°S),longitude (deg W),elevation\nG,35.51,116.255,914.4\n",
        "name,lat,west longitude,height\nG,-35.51,116.255,914.4\n",
        "name,lat,lon,height\nG,35°30'36\"S,116°15'18\"W,914.4\n",
        'name,lat,lon,height\nG,"35° 30\' 36"" S","116° 15\' 18"" W",914.4\n',
        "name,lat,lon,height\nG,S 35°30.6\u2032,W116°15\u203218\u2033,914.4\n",
        "name,lat,lon,height\nG,-35:30:36,-116 15 18.0,914.4\n",
        "name,lat,lon,height\nG,-35d30m36s,116d15m18sW,914.4\n",
        "name;lat;lon;height\nG;35 30 36,0 S;116-15-18W;914,4\n",
        "name,lat,min,sec,N/S,lon,min,sec,E/W,height\nG,35,30,36,S,116,15,18,W,914.4\n",
        "name,lat deg,lat min,lon deg,lon min,height\nG,-35,30.6,-116,15.3,914.4\n",
        "name,lat,lon,height (ft)\nG,-35.51,-116.255,3000\n",
        "name,lat,lon,alt_feet,country,Notes\nG,-35.51,-116.255,3000,Chile,new\n",
        'name,lat,lon,"height\n(ft)"\nG,-35.51,-116.255,3000\n',
        "name,lat,lon,elevation (deg),elevation (m)\nG,-35.51,-116.255,5,914.4\n",
        ",name,lat,lon,height\n0,G,-35.51,-116.255,914.4\n",
        "id,name,lat,lon,height\n7,G,-35.51,-116.255,914.4\n",
        "id,name,lat,lon,height\nG,Goldstone (main),-35.51,-116.255,914.4\n",
        "site,antenna,lat,lon,height\nA,G,-35.51,-116.255,914.4\nA,H,1,2,3\n",
        workbook(a=[["name", "lat", "lon", "height"], ["G", -35.51, "116°15'18\"W", 914.4]]),
        gzip.compress(b"name,lat,lon,height\nG,-35.51,-116.255,914.4\n"),
    ],
    ids=lambda table: table if isinstance(table, str) else "packed",
)
def test_each_way_to_write_a_station_gives_its_place_and_no_warning(tmp_path, table):
    latitude, longitude, height = to_geodetic(station(tmp_path, table).position)
    found = np.degrees(latitude), np.degrees(longitude), height
    assert found == pytest.approx((-35.51, -116.255, 0.9144), abs=1e-9)
    assert not said(tmp_path)


def test_the_sign_of_zero_degrees_holds_for_its_minutes(tmp_path):
    place = station(tmp_path, "name,lat,lon,height\nG,-0 30 00,0°15'W,10\n").position
    assert np.degrees(to_geodetic(place)[:2]) == pytest.approx([-0.5, -0.25])


@pytest.mark.parametrize("label", ["Total", "Grand total:", "Average", "Spain Total"])
def test_a_row_of_totals_is_no_station(tmp_path, label):
    table = f"name,lat,lon,height\nG,35,20,100\nSUM,1,2,3\n{label},36,22,103\n"
    assert station(tmp_path, table, "SUM").name == "SUM"
    with pytest.raises(InputError, match="there is no station"):
        station(tmp_path, table, f'"{label}"')


def test_an_id_replaces_a_built_in_antenna_only_at_its_place(tmp_path):
    table = "id,name,lat,lon,height\n14,Goldstone,35.4259,-116.8895,1001\n43,Kiruna,67.9,21,400\n"
    names = [station(tmp_path, table, name).name for name in ("14", "DSS-14", "43", "DSS-43")]
    assert names == ["Goldstone", "Goldstone", "Kiruna", "DSS-43"]
    assert station(tmp_path, table.replace("43,", "DSS 43,"), "DSS-43").name == "Kiruna"
    assert station(tmp_path, table.replace("43,", "99,"), "DSS-99").name == "Kiruna"


@pytest.mark.parametrize("heading", ["elevation (deg)", "mask", "Min. Elev (°)", "el_mask_deg"])
def test_a_mask_column_is_the_station_s_own_mask(tmp_path, heading):
    read = station(tmp_path, f"name,lat,lon,height (m),{heading}\nG,35.4,-116.9,1001,10\n")
    assert (np.degrees(read.min_elevation), to_geodetic(read.position)[2]) == pytest.approx(
        (10, 1.001)
    )
    assert not said(tmp_path)


def test_a_mask_alone_goes_to_the_built_in_antenna(tmp_path):
    read = station(tmp_path, "dss,mask (deg)\n14,10\n", "DSS-14")
    assert read.position.tolist() == ANTENNAS["DSS-14"].position.tolist()
    assert np.degrees(read.min_elevation) == pytest.approx(10)
    with pytest.raises(InputError, match=r'a\.csv:2: there is no station "G" to take this mask'):
        station(tmp_path, "name,mask (deg)\nG,10\n")


def test_each_station_tracks_above_the_higher_of_its_own_mask_and_the_set_s(solve):
    keys = "stations: [DSS-14, DSS-43], duration: 1 d, interval: 1 min, min_elevation: 10 deg"
    residuals = solve(
        f"{CRAFT}tracking: {{r: {{type: range, noise: 1 m, {keys}}}}}\nsolution: {{method: fit}}",
        "stations: {DSS-14: {min_elevation: 25 deg}, DSS-43: {min_elevation: 5 deg}}",
    )["residuals/r"]
    for name, mask in (("DSS-14", 25), ("DSS-43", 10)):
        own = residuals["sample_elevation"].values[residuals["tracked_by"].values == name]
        assert mask <= np.degrees(own.min()) < mask + 0.25  # the Earth turns so far in a minute


@pytest.mark.parametrize(
    "table",
    [
        "station,start,time,stop,time\nDSS-14,2020-03-12,22:00,2020-03-13,01:30\n",
        "Start Date,Start Time,End Date,End Time\n2020-03-12,22:00,2020-03-13,1:30\n",
        "start,date,stop,date\n10:00 PM,12 Mar 2020,1:30 AM,13 Mar 2020\n",
        "date,AOS,LOS\n2020-03-12,22:00,01:30\n",
        "start,stop\n2020-03-12T22:00,01:30\n",
        "year,doy,BOT (hhmm),EOT (hhmm)\n2020,72,2200,130\n",
        "date,time,duration (hh:mm)\n2020-03-12,22:00,3:30\n",
        "start,stop,duration (h)\n3/12/2020 22:00,3/13/2020 01:30,3.5\nTotal,,3.5\n",
        "start;stop\n12.03.2020 22:00;13.03.2020 01:30\n",
        "date (dd/mm/yyyy),start (hh:mm),stop (hh:mm)\n12/03/2020,22:00,01:30\n",
        "start,stop,time zone\n2020-03-12 15:00,2020-03-12 18:30,UTC-7\n",
        "start (UTC+2),stop (UTC+2)\n2020-03-13 00:00,2020-03-13 03:30\n",
        "start (TAI),stop\n2020-03-12 22:00:37,2020-03-13 01:30:37\n",
        "site,dss,start,stop\nGoldstone,14.0,2020-03-12T22:00,2020-03-13T01:30\n",
        "#,start,stop\n#1,2020-03-12T22:00,2020-03-13T01:30\n",
        "start,stop\n2020-03-12T22:00,2020-03-13T01:30\nstart,stop\n",
        workbook(a=[["start", "stop"], [datetime(2020, 3, 12, 22), datetime(2020, 3, 13, 1, 30)]]),
        workbook(
            a=[["date", "start", "duration"], [date(2020, 3, 12), time(22), timedelta(hours=3.5)]]
        ),
    ],
    ids=lambda table: table if isinstance(table, str) else "workbook",
)
def test_each_way_to_write_a_window_gives_its_dates_and_no_warning(tmp_path, table):
    assert windows(tmp_path, table) == [("2020-03-12T22:00:00", "2020-03-13T01:30:00")]
    assert not said(tmp_path)


def test_another_row_settles_the_order_of_day_and_month_unless_rows_disagree(tmp_path):
    table = "start,duration (h)\n3/4/2020 13:00,1\n"
    assert windows(tmp_path, table + "3/13/2020 13:00,1\n")[0][0] == "2020-03-04T13:00:00"
    assert windows(tmp_path, table + "13/3/2020 13:00,1\n")[0][0] == "2020-04-03T13:00:00"
    with pytest.raises(InputError, match=r"a\.csv:2: start: .*day and month"):
        windows(tmp_path, table + "3/13/2020 13:00,1\n14/3/2020 13:00,1\n")


@pytest.mark.parametrize(
    ("header", "cells", "instant"),
    [
        ("date,time", "2020-03-14,12:30:00", "UTC"),
        ("date,hour", "2020-03-14,12:30:00", "UTC"),
        ("date,hour (TT)", "2020-03-14,12.5", "TT"),
        ("date,UTC", "2020-03-14 00:00:00,12:30", "UTC"),
        ("date,time (TDB)", "3/14/2020,12:30", "TDB"),
        ("date,seconds of day", "2020-03-14,45000", "UTC"),
        ("year,month,day,hour,minute,second", "2020,3,14,12,30,0", "UTC"),
        ("year,doy,time", "2020,74,12:30", "UTC"),
        ("time,doy,MJD (TDB)", "2020-03-14T12:30,74,", "UTC"),
        ("MJD (TT)", "58922.520833333333333", "TT"),
        ("TAI", "2020-03-14T12:30", "TAI"),
        ("time,time scale", "2020-03-14T12:30:00,TDB", "TDB"),
        ("time,scale", "2020-03-14T12:30:00,gps", "GPS"),
        ("time,utc offset", "2020-03-14T18:00:00,+05:30", "UTC"),
    ],
)
def test_each_way_to_write_a_sample_s_time_gives_it_and_no_warning(
    tmp_path, header, cells, instant
):
    read = ranges(tmp_path, f"{header},station,range (km)\n{cells},DSS-14,2e8\n")
    assert abs(read.start - parse_date(f"2020-03-14T12:30 {instant}")[0]) < 1e-8
    assert not said(tmp_path)


def test_rows_may_differ_in_their_time_scale(tmp_path):
    rows = "2020-03-14T12:00,TAI,14,2e8\n2020-03-14T12:00,UTC,14,2e8\n"
    (data,) = ranges(tmp_path, "time,time system,dss,range (km)\n" + rows).observed
    assert data.elapsed == pytest.approx([0, 37], abs=1e-6)


def test_a_leap_second_may_stand_in_a_column_of_seconds(tmp_path):
    table = "date,hour,min,sec,dss,range (km)\n2016-12-31,23,59,60.5,14,2e8\n"
    assert ranges(tmp_path, table).start.iso("UTC", 1) == "2016-12-31T23:59:60.5"


@pytest.mark.parametrize("header", ["station,uplink station", "rx,tx", "Downlink DSS,Uplink DSS"])
def test_the_uplink_s_station_makes_the_data_three_way(tmp_path, header):
    (link,) = ranges(tmp_path, f"time,{header},range (km)\n2020-03-14,DSS-14,DSS-43,2e8\n").links
    assert link.route.path == ("DSS-43", "", "DSS-14")
    assert not said(tmp_path)


ROW = "2020-03-14T12:00,14,2e8"
SPAN = "2020-03-14T12:00,2020-03-14T15:00"


@pytest.mark.parametrize(
    ("read", "table", "words"),
    [
        (ranges, f"time,dss,range (km),valid,sigma (m)\n{ROW},no,3\n", '"valid", "sigma (m)"'),
        (
            ranges,
            f"time,dss,range (km),uplink\n{ROW},X\n",
            'a.csv:1: these columns are not read: "up',
        ),
        (ranges, f"time,dss,range (km),\n{ROW},7\n", "number 4"),
        (ranges, f"time,dss,range (km),value\n{ROW},7\n", '"value" is not read'),
        (ranges, f"time,dss,range (km),hour\n{ROW},7\n", '"hour" is not read'),
        (ranges, f"time,dss,range (km),time scal\n{ROW},TT\n", 'did you mean "time_scale"'),
        (ranges, f"All times in TDB\ntime,dss,range (km)\n{ROW}\n", '"TDB" in its title'),
        (ranges, f"time,dss,range (km)\n{ROW}\nThe rest is suspect\n", '3 ("The rest is suspect")'),
        (
            ranges,
            f"time,dss,range (km)\n{ROW}\n2020-03-15,14,NaN\n",
            "a.csv:3: this row has no value",
        ),
        (windows, f"start time,stop time,start az\n{SPAN},95\n", '"start az"'),
        (windows, f"start,stop,status\n{SPAN},cancelled\n", '"status"'),
        (windows, f"start,stop,duration (h)\n{SPAN},2\n", "on line 2 it differs"),
        (windows, f"aos,los,bot\n{SPAN},2020-03-14T12:30\n", '"bot" (another column gives start)'),
        (windows, f"dss,start,stop\n14,{SPAN}\n,{SPAN}\n", "a.csv:3: an empty station"),
        (station, "name,lat,lon,height,datum\nG,35,20,100,NAD27\n", '"datum"'),
        (station, "name,lat,lon,height,elevation\nG,35,20,100,10\n", '"elevation" is not read'),
        (station, "# west positive\nname,lat,lon,height\nG,35,20,100\n", '"west positive"'),
        (
            windows,
            workbook(info=[["Our passes"]], march=[["start", "stop"], SPAN.split(",")]),
            "Only the sheet a.csv[march] is read, and not a.csv[info]",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(tmp_path, read, table, words):
    read(tmp_path, table)
    assert words in said(tmp_path)


@pytest.mark.parametrize(
    ("read", "table", "message"),
    [
        (windows, NOTED.replace("prime", '"prime'), "a.csv:2: a quote"),
        (windows, NOTED.replace("prime", '"prime').replace("ok", 'a 5" dish'), "a.csv:2: a quote"),
        (windows, NOTED.replace("ok", '"').replace("fine", '"'), "a.csv:3: a quote"),
        (windows, NOTED.replace("\nDSS", '\n"DSS', 1), "a.csv:2: a quote"),
        (windows, NOTED.replace("prime", '"prime') + NOTED * 2000, "a.csv:2: a quote"),
        (windows, "start,stop\n12:00,15:00\n", "a.csv:2: start: this is only a time of day"),
        (windows, "start,duration\n2020-03-14,3:30\n", "a.csv:2: duration: .*ambiguous"),
        (windows, f"start,stop\n{SPAN}\n#REF!,#REF!\n", "a.csv:3: start: .*not a date"),
        (ranges, f"time,dss,range (km),time zone\n{ROW},PST\n", 'a.csv:2: time_scale: .*"PST"'),
        (ranges, f"time (UTC),dss,range (km),time scale\n{ROW},TT\n", "not the header's UTC"),
        (ranges, "date,time,dss,range (km)\n2020-03-14,1200,14,5\n", "not a time of day"),
        (ranges, f"time (MST),dss,range (km)\n{ROW}\n", '"MST" is not supported'),
        (ranges, f"time,dss,value (km),type,unit\n{ROW},range,m\n", "not the header's km"),
        (ranges, "date,time,dss,range (km)\n43894,12:00,14,5\n", "a.csv:2: date: .*a spreadsheet"),
        (
            station,
            "name,lat,lon,height\nG,n/a,20,100\n",
            "a.csv:2: latitude: this value is missing",
        ),
        (station, "name,lat,lon,height\nG,35 61 00,20,100\n", "a.csv:2: latitude: .*under 60"),
        (station, "name,lat,lon,height\nG,35 W,20 N,100\n", '"W" is not north or south'),
        (station, "name,lat,N/S,lon,height\nG,35 N,S,20,100\n", "both N and S"),
        (
            ranges,
            workbook(a=[["time", "dss", "range (km)"], ["2020-03-14", 14, "=2*3"]]),
            "a.csv:2: range: .*never computed",
        ),
        (ranges, workbook(a=[["time"]])[:900], "damaged or cut short"),
        (ranges, gzip.compress(NOTED.encode())[:-9], "damaged or cut short"),
        (ranges, b"\xd0\xcf\x11\xe0" + bytes(99), r"\.xls workbook"),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "",
)
def test_what_would_be_misread_is_refused_with_its_cause(tmp_path, read, table, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, table)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("prime", '"prime,\nuntil 20:00, we hope"'),
        ("prime", 'a 5" dish'),
        ("fine", '"fine'),
        ("notes", '"notes'),
        ("prime\n", 'prime\n# moved,"see the log\n'),
    ],
)
def test_quotes_that_hide_no_row_lose_none(tmp_path, old, new):
    assert len(windows(tmp_path, NOTED.replace(old, new))) == 3


def test_a_gzipped_file_of_any_kind_plans_as_the_plain_one(tmp_path):
    times = np.arange(0, 360, 60)
    follow = "trajectory: {ephemeris: a.dat}"
    field = (
        "trajectory: {epoch: 2020-03-01, state: {geostationary_longitude: 0 deg}, "
        "forces: {gravity: {field: a.dat, degree: 4}}}"
    )
    for study, data in (
        (follow, oem(oem_segment(times)).encode()),
        (follow, spk(tmp_path / "a.bsp", [(-9, 399, "J2000", 6e8 + times, circle(times))])),
        (field, BUILT_IN["JGM-3"].read_bytes()),
        (
            CRAFT + "tracking: {r: {file: a.dat, noise: 1 m}}",
            tdm(tdm_segment("RANGE = 2020-03-01T12:00:00 2e8")).encode(),
        ),
    ):
        plain, packed = (planned(tmp_path, study, a_dat=one) for one in (data, gzip.compress(data)))
        assert list(map(digest, packed)) == list(map(digest, plain))


def test_the_limits_hold_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr("odpipe.study.limits.INPUT_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over the limit of 1 MiB"):
        ranges(tmp_path, gzip.compress(bytes(2**20 + 1)))
    book = io.BytesIO(workbook(a=[["time"]]))
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/image1.bmp", bytes(33 * 2**20))
    with pytest.raises(InputError, match="limit of 32 MiB unpacked"):
        ranges(tmp_path, book.getvalue())
    with pytest.raises(InputError, match="limit of 2,000,000 cells"):
        ranges(tmp_path, workbook(a=[{"XFD": 1}] * 200))
