import numpy as np
import pytest
from messages import planned, tdm, tdm_segment
from support import sample

from odpipe.errors import InputError
from odpipe.formats.dates import parse_date

C = 299792.458
MARS = "trajectory: {ephemeris: mars barycenter}\nparameters: {state: {role: ignore}}\n"
RANGES = [f"RANGE = 2020-03-0{day}T12:00:00 {day}e8" for day in (1, 2, 3)]
DOPPLER = "DOPPLER_INSTANTANEOUS = 2020-03-01T12:00:00 -12.5"


def observed(folder, keys="noise: 1 m", more="", **files):
    name = ".".join(next(iter(files)).rsplit("_", 1))
    study = f"{MARS}tracking:\n  set: {{file: {name}, {keys}}}\n{more}"
    return planned(folder, study, **files)[0].sets["set"]


def values(settings):
    return [one.values.tolist() for one in settings.observed]


def test_a_file_and_its_noise_are_enough(tmp_path):
    study = f"{MARS}tracking: {{set: {{file: a.tdm, noise: 1 m}}}}"
    simulation, orbit = planned(tmp_path, study, a_tdm=tdm(tdm_segment(*RANGES)))
    (link,) = simulation.sets["set"].links
    assert (link.observable.name, link.route.path) == ("range", ("DSS-14", "", "DSS-14"))
    assert orbit.epoch == parse_date("2020-03-01T12:00 TDB")[0]


def test_the_unit_of_the_noise_chooses_between_range_and_doppler(tmp_path):
    text = tdm(tdm_segment(*RANGES, DOPPLER))
    assert values(observed(tmp_path, a_tdm=text)) == [[1e8, 2e8, 3e8]]
    assert values(observed(tmp_path, "noise: 1 mm/s", a_tdm=text)) == [[-12.5]]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("start: 2020-03-02T12:00 TDB", [[2e8, 3e8], [3e8]]),
        ("stop: 2020-03-02T12:00 TDB", [[1e8]]),
        ("duration: 36 h", [[1e8, 2e8]]),
        ("stations: dss43", [[3e8]]),
        ("track_id: South", [[3e8]]),
        ("windows: [{start: 2020-03-02, stop: 2020-03-09, station: DSS 14}]", [[2e8, 3e8]]),
    ],
)
def test_a_set_selects_from_its_file(tmp_path, keys, expected):
    south = tdm_segment(RANGES[2], PARTICIPANT_1="DSS 43", TRACK_ID="south")
    text = tdm(tdm_segment(*RANGES), south)
    assert values(observed(tmp_path, f"noise: 1 m, {keys}", a_tdm=text)) == expected


def test_an_unsupported_segment_counts_only_when_it_is_selected(tmp_path):
    text = tdm(tdm_segment(*RANGES), tdm_segment(*RANGES, PARTICIPANT_1="DSS-43", RANGE_UNITS="ft"))
    with pytest.raises(InputError, match=r'tracking\.set\.file: a\.tdm:\d+: RANGE_UNITS: "FT"'):
        observed(tmp_path, a_tdm=text)
    assert len(observed(tmp_path, "noise: 1 m, stations: DSS-14", a_tdm=text).links) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PARTICIPANT_1": "DSS-41"}, 'no station "DSS-41".*did you mean'),
        ({"PATH": "2,1"}, "one-way RANGE is not supported"),
        ({"PATH": "1,2"}, "ends at the spacecraft"),
        ({"PATH": "1,2,3,2,1", "PARTICIPANT_3": "OTHER"}, 'under "relays"'),
        ({"TRANSMIT_BAND": "W"}, 'the band "W" is not known'),
    ],
)
def test_a_path_that_cannot_be_modelled_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        observed(tmp_path, a_tdm=tdm(tdm_segment(*RANGES, **changes)))


def test_two_spacecraft_are_not_taken_for_one(tmp_path):
    text = tdm(tdm_segment(RANGES[0]), tdm_segment(RANGES[1], PARTICIPANT_2="OTHER"))
    with pytest.raises(InputError, match='CRAFT, OTHER; name one with "object"'):
        observed(tmp_path, a_tdm=text)
    assert values(observed(tmp_path, "noise: 1 m, object: other", a_tdm=text)) == [[2e8]]


def test_the_file_s_bands_hold_unless_the_set_gives_its_own(tmp_path):
    text = tdm(tdm_segment(*RANGES, TRANSMIT_BAND="S", RECEIVE_BAND="Ka"))
    assert observed(tmp_path, a_tdm=text).links[0].frequencies == (2.115e9, 32e9)
    own = observed(tmp_path, "noise: 1 m, downlink: 8 GHz", a_tdm=text)
    assert own.links[0].frequencies == (2.115e9, 8e9)


def test_a_modulus_is_resolved_against_the_computed_range(solve, tmp_path):
    residuals = []
    for value, modulus in ((2.5e8, 0), (2.5e8 % 3e7, 3e7)):
        record = f"RANGE = 2020-03-01T12:00:00 {value}"
        (tmp_path / "a.tdm").write_text(tdm(tdm_segment(record, RANGE_MODULUS=modulus)))
        result = solve(MARS + "tracking: {set: {file: a.tdm, noise: 1 m}}")
        residuals.append(result["residuals/set"]["prefit"].item())
    assert residuals[1] == pytest.approx(residuals[0], abs=1e-6)


@pytest.mark.parametrize(
    "table",
    [
        "time,station,range (km)\n2020-03-01T12:00:00,DSS-14,250000000.5\n",
        f"UTC\tDSS\tRange [s]\n2020-061T12:00\t14\t{2 * 250000000.5 / C!r}\n",
        "Pass log\n\ntime_mjd;Station;range_m;note\n58909,5;dss14;250.000.000.500,0;fine\n;;;\n",
        'time,type,value,unit\n1 Mar 2020 12:00,Range,"250,000,000.5",km\n',
    ],
)
def test_a_table_of_tracking_is_read_however_it_is_laid_out(tmp_path, table):
    settings = observed(tmp_path, "noise: 1 m, stations: DSS-14", a_csv=table)
    assert settings.start == parse_date("2020-03-01T12:00")[0]
    assert settings.links[0].route.path == ("DSS-14", "", "DSS-14")
    assert values(settings) == [[pytest.approx(250000000.5, abs=1e-7)]]


def test_a_table_gives_three_way_doppler_and_dor(tmp_path):
    table = (
        "time,station,transmitter,second station,count time (s),doppler (m/s),dor (ms)\n"
        "2020-03-01,DSS-14,DSS-43,,10,-1500,\n2020-03-02,DSS-14,,DSS-63,,,2\n"
    )
    doppler = observed(tmp_path, "noise: 1 mm/s", a_csv=table)
    (link,) = doppler.links
    assert (link.route.path, link.observable.count_time) == (("DSS-43", "", "DSS-14"), 10)
    assert values(doppler) == [[-1.5]]
    dor = observed(tmp_path, "noise: 1 ns", a_csv=table)
    (link,) = dor.links
    assert (link.route.path, link.route.second_receiver, link.observable.quasar) == (
        ("", "DSS-14"),
        "DSS-63",
        None,
    )
    assert values(dor) == [[pytest.approx(2e-3 * C)]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("time,station,range\n2020-03-01,DSS-14,5\n", "a.csv:2: range: 5 has no unit"),
        ("time,station,range (km)\n03/04/2020,DSS-14,5\n", "a.csv:2: time: .*day and month"),
        ("time,station,range (km)\n2020-03-01,DSS-14,5,5\n", "a.csv:2: .*decimal comma"),
        ('time,station,range (km)\n2020-03-01,DSS-14,"5,500"\n', "a.csv:2: range: .*ambiguous"),
        ("time,staton,range (km)\n2020-03-01,DSS-14,5\n", 'a.csv:1: .*did you mean "station"'),
        ("time (UT1),station,range (km)\n2020-03-01,DSS-14,5\n", '"UT1" is not supported'),
        ("time,station,doppler (km/s)\n2020-03-01,DSS-14,5\n", 'needs a "count_time"'),
    ],
)
def test_an_ambiguous_table_of_tracking_is_refused_at_its_line(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        observed(tmp_path, "noise: 1 mm/s" if "doppler" in table else "noise: 1 m", a_csv=table)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("orekit_ex2.tdm", "the file holds doppler only"),
        ("orekit_ex4.tdm", "a ramp is missing: no record says what DSS-24 sent"),
        ("orekit_ex4.xml", "a ramp is missing: no record says what DSS-24 sent"),
        ("orekit_allkeywords.tdm", "holds delta_dor and doppler and range"),
        ("orekit_ex6.tdm", 'no station "NORTH"'),
    ],
)
def test_what_a_sample_needs_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        observed(tmp_path, a_tdm=sample(f"tdm/{name}").read_bytes())


def test_the_sample_of_dor_loses_its_delay_and_its_clock_bias(tmp_path):
    settings = observed(tmp_path, a_tdm=sample("tdm/bluebook_e11_ddor.tdm").read_bytes())
    (link,) = settings.links
    assert (link.route.path, link.route.second_receiver) == (("", "DSS-55"), "DSS-25")
    expected = C * (np.array([-4.911896106591159e-03, 1.467382930436399e-02]) - 77e-6 + 4.59e-7)
    np.testing.assert_allclose(values(settings), [expected], rtol=1e-14)


def test_the_sample_of_four_way_range_goes_through_its_relay(tmp_path):
    study = (
        "trajectory: {epoch: 1998-06-10, state: {geostationary_longitude: 100 deg}}\n"
        "relays: {f07r07: {state: {geostationary_longitude: 140 deg}}}\n"
        "stations: {north: {latitude: 36 deg, longitude: 140 deg, height: 0 m}}\n"
        f"tracking: {{set: {{file: {sample('tdm/orekit_ex6.tdm')}, noise: 1 m}}}}"
    )
    settings = planned(tmp_path, study)[0].sets["set"]
    assert settings.links[0].route.path == ("north", "f07r07", "", "f07r07", "north")
    assert values(settings) == [[80452.7542, 80452.7368, 80452.7197, 80452.6331]]


@pytest.fixture
def mars_ranges(tmp_path):
    """The DSN's ranges to Mars (Konopliv and others, 2011) as a TDM."""
    segments = []
    for line in sample("tracking/mrorange2006-2013.txt").read_text().splitlines():
        if line.strip() and not line.startswith("#"):
            _, sender, receiver, year, month, day, clock, trip, *delay = line.split()
            date = parse_date(f"{day} {month} {year} {clock}")[0].iso()
            keys = {"PARTICIPANT_1": f"DSS-{sender}", "PARTICIPANT_3": f"DSS-{receiver}"}
            keys |= {"TIME_SYSTEM": "UTC", "PATH": "1,2,3", "RANGE_UNITS": "s"}
            keys["RECEIVE_DELAY_3"] = f"{delay[0] if delay else 0}e-6"
            segments.append(tdm_segment(f"RANGE = {date} {trip}e-6", **keys))
    (tmp_path / "mars.tdm").write_text(tdm(*segments))
    return "tracking: {mro: {file: mars.tdm, noise: 1 m}}\nsolution: {sun_angle_cutoff: 60 deg}\n"


def test_real_ranges_to_mars_agree_with_de440_to_a_metre(solve, mars_ranges):
    residuals = solve(MARS + mars_ranges)["residuals/mro"]
    metres = 1000 * residuals["prefit"].values[residuals["used"].values]
    assert residuals.sizes["sample"] == 1993
    assert len(metres) == pytest.approx(901, abs=2)
    assert metres.std() < 0.85
    assert abs(metres.mean()) < 4.5


@pytest.mark.parametrize("start", ["2007-09-01", "2009-10-01", "2011-11-15"])
@pytest.mark.slow
def test_a_fit_of_mars_to_real_ranges_leaves_half_a_metre(solve, mars_ranges, start):
    changes = (
        f"trajectory: {{epoch: {start}, state: {{body: mars barycenter}}}}\n"
        f"tracking: {{mro: {{start: {start}, duration: 0.6 yr}}}}\n"
        "parameters: {range_bias: {role: estimate}}\nsolution: {method: fit}"
    )
    residuals = solve(mars_ranges, changes)["residuals/mro"]
    metres = 1000 * residuals["postfit"].values[residuals["used"].values]
    assert len(metres) > 100
    assert np.sqrt(np.mean(metres**2)) < 0.7
