import numpy as np
import pytest
from messages import tdm, tdm_segment

from odpipe.cautions import collecting
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.tracking.tdm.reader import read_tdm

C, TAG = 299792.458, "2020-03-01T12:00:00"
COUNTED = {"INTEGRATION_INTERVAL": 60, "INTEGRATION_REF": "MIDDLE"}
BASELINE = {"MODE": "SINGLE_DIFF", "PATH": None, "PATH_1": "2,1", "PATH_2": "2,3"}
BASELINE["PARTICIPANT_3"] = "DSS-43"


def track(keyword, value, *others, round_trip=False, **metadata):
    text = tdm(tdm_segment(f"{keyword} = {TAG} {value}", **metadata), *others)
    return read_tdm(text, "a.tdm", round_trip)[0]


@pytest.mark.parametrize(
    ("keyword", "metadata", "value", "later"),
    [
        ("RANGE", {}, 1000, 0),
        ("RANGE", {"RANGE_UNITS": "s"}, 500 * C, 0),
        ("RANGE", {"CORRECTION_RANGE": 2, "CORRECTIONS_APPLIED": "NO"}, 1002, 0),
        ("RANGE", {"CORRECTION_RANGE": 2, "CORRECTIONS_APPLIED": "YES"}, 1000, 0),
        ("RANGE", {"RECEIVE_DELAY_1": 77e-6, "TRANSMIT_DELAY_1": 77e-6}, 1000, -77e-6),
        ("RANGE", {"RECEIVE_DELAY_2": 1e-6, "TRANSMIT_DELAY_2": 1e-6}, 1000 - 1e-6 * C, 0),
        ("RANGE", {"RANGE_UNITS": "s", "TIMETAG_REF": "TRANSMIT"}, 500 * C, 1000),
        ("RANGE", {"TIMETAG_REF": "TRANSMIT", "TRANSMIT_DELAY_1": 1}, 1000, 1 + 2000 / C),
        ("DOPPLER_INSTANTANEOUS", {**COUNTED, "INTEGRATION_REF": "END"}, 1000, 0),
        ("DOPPLER_INTEGRATED", COUNTED, 1000, 0),
        ("DOPPLER_INTEGRATED", {**COUNTED, "INTEGRATION_REF": "START"}, 1000, 30),
        ("DOPPLER_INTEGRATED", {**COUNTED, "INTEGRATION_REF": "end"}, 1000, -30),
        ("DOPPLER_INSTANTANEOUS", {"CORRECTION_DOPPLER": -1, "CORRECTIONS_APPLIED": "NO"}, 999, 0),
        ("DOR", BASELINE, 1000 * C, 0),
        ("DOR", {**BASELINE, "RECEIVE_DELAY_1": 1, "RECEIVE_DELAY_3": 3}, 998 * C, -1),
    ],
)
def test_each_keyword_does_to_a_record_what_the_standard_says(keyword, metadata, value, later):
    one = track(keyword, 1000, **metadata)
    assert not one.refusal
    assert one.values[0] == pytest.approx(value, rel=1e-14, abs=0)
    elapsed = one.epoch - parse_date(TAG, "TDB")[0] + one.elapsed[0]
    assert elapsed == pytest.approx(later, rel=4e-10, abs=1e-9)  # a station's clock keeps TT
    assert one.count_time == (60 if keyword == "DOPPLER_INTEGRATED" else 0)


def test_round_trip_halves_kilometres_on_a_two_way_path_only():
    halved = track("RANGE", 1000, round_trip=True, RANGE_MODULUS=4000)
    assert (halved.values[0], halved.modulus) == (500, 2000)
    assert track("RANGE", 2, round_trip=True, RANGE_UNITS="s").values[0] == C
    assert track("DOPPLER_INSTANTANEOUS", 8, round_trip=True).values[0] == 4
    assert track("DOPPLER_INSTANTANEOUS", 8, round_trip=True, PATH="2,1").values[0] == 8


@pytest.mark.parametrize(
    ("keyword", "metadata", "named"),
    [
        ("RANGE", {"RANGE_UNITS": "ft"}, "RANGE_UNITS"),
        ("RANGE", {"CORRECTION_RANGE": 2}, "CORRECTIONS_APPLIED"),
        ("RANGE", {"TIMETAG_REF": "TRANSMIT", "RANGE_MODULUS": 50}, "TIMETAG_REF"),
        ("RANGE", {"RECEIVE_DELAY_1": -1}, "RECEIVE_DELAY_1"),
        ("RANGE", BASELINE, "MODE"),
        ("RANGE", {"PATH": None}, "PATH"),
        ("RANGE", {"PATH": "1,3,1"}, "PARTICIPANT_3"),
        ("DOPPLER_INSTANTANEOUS", {"TIMETAG_REF": "TRANSMIT"}, "TIMETAG_REF"),
        ("DOPPLER_INTEGRATED", {"INTEGRATION_REF": "END"}, "INTEGRATION_INTERVAL"),
        ("DOPPLER_INTEGRATED", {"INTEGRATION_INTERVAL": 60}, "INTEGRATION_REF"),
        ("DOR", {**BASELINE, "PATH_1": "1,2,1", "PATH_2": "1,2,3"}, "PATH_2"),
    ],
)
def test_a_keyword_that_cannot_be_honoured_is_named(keyword, metadata, named):
    assert f": {named}: " in track(keyword, 1000, **metadata).refusal


@pytest.mark.parametrize(("pair", "sign"), [(("DSS-14", "DSS-43"), -1), (("DSS-43", "DSS-14"), 1)])
def test_a_clock_bias_is_the_second_clock_less_the_first(pair, sign):
    stations = dict(zip(("PARTICIPANT_1", "PARTICIPANT_2"), pair, strict=True))
    clocks = tdm_segment("CLOCK_BIAS = 2020-03-01T00:00:00 1e-6", **stations)
    np.testing.assert_allclose(track("DOR", 0, clocks, **BASELINE).values, sign * 1e-6 * C)


def clock(station, *records, against="UTC-NIST"):
    return tdm_segment(*records, PARTICIPANT_1=station, PARTICIPANT_2=against)


BIAS, DRIFT = "CLOCK_BIAS = 2020-03-01T11:00:00 1e-6", "CLOCK_DRIFT = 2020-03-01T11:00:00 1e-9"
THREE_WAY = {"PATH": "3,2,1", "PARTICIPANT_3": "DSS-43"}
STEP = "CLOCK_DRIFT = 2020-03-01T11:30:00 3e-9"


# The records are UTC less the station's clock, so these clocks are slow. DSS-14 tags each sample.
@pytest.mark.parametrize(
    ("keyword", "metadata", "clocks", "more", "later"),
    [
        ("DOR", BASELINE, clock("DSS-14", BIAS), -1e-6 * C, 1e-6),
        ("DOR", BASELINE, clock("DSS-43", BIAS), 1e-6 * C, 0),
        ("DOR", BASELINE, clock("DSS-14", BIAS) + clock("DSS-43", BIAS, against="GPS"), 0, 1e-6),
        ("DOR", BASELINE, clock("DSS-43", BIAS, DRIFT), 4.6e-6 * C, 0),
        ("DOR", BASELINE, clock("DSS-43", BIAS, DRIFT, STEP), 8.2e-6 * C, 0),
        ("DOR", BASELINE, clock("DSS-43", DRIFT, against="DSS-14"), 3.6e-6 * C, 0),
        ("RANGE", {}, clock("DSS-14", BIAS), 0, 1e-6),
        ("RANGE", {}, clock("DSS-14", DRIFT), 1e-9 * 1000, 3.6e-6),
        ("RANGE", THREE_WAY, clock("DSS-14", BIAS), 0.5e-6 * C, 1e-6),
        ("RANGE", THREE_WAY, clock("DSS-43", BIAS, against="DSS-14"), -0.5e-6 * C, 0),
        ("DOPPLER_INSTANTANEOUS", {}, clock("DSS-14", DRIFT), 0, 3.6e-6),
        ("DOPPLER_INSTANTANEOUS", THREE_WAY, clock("DSS-14", DRIFT), 0.5e-9 * C, 3.6e-6),
        ("DOPPLER_INSTANTANEOUS", {"PATH": "2,1"}, clock("CRAFT", DRIFT), -1e-9 * C, 0),
    ],
)
def test_a_clock_s_error_is_taken_out_of_values_and_tags(keyword, metadata, clocks, more, later):
    value = 0 if keyword == "DOR" else 1000
    with collecting() as said:
        one = track(keyword, value, clocks, **metadata)
    assert not said
    assert one.values[0] - value == pytest.approx(more, abs=1e-10)
    assert one.elapsed[0] == pytest.approx(later, abs=1e-12)


@pytest.mark.parametrize(
    ("other", "code", "words"),
    [
        (clock("DSS-10", BIAS), "unapplied", "a.tdm:21: the CLOCK_BIAS of DSS-10 and UTC-NIST"),
        (clock("DSS-14", f"CLOCK_BIAS = {TAG} 37", against="TAI"), "unapplied", "DSS-14 and TAI"),
        (tdm_segment(f"VLBI_DELAY = {TAG} 1e-3"), "unapplied", "a.tdm:21: its VLBI_DELAY"),
        (tdm_segment(f"TROPO_WET = {TAG} 0.1", f"STEC = {TAG} 9"), "unapplied", "TROPO_WET, STEC"),
        (tdm_segment(f"PRESSURE = {TAG} 900"), "unapplied", "PRESSURE"),
        (tdm_segment(f"ANGLE_1 = {TAG} 9"), "unread", "ANGLE_1"),
        (tdm_segment(f"RECEIVE_PHASE_CT_1 = {TAG} 8e9"), "unread", "RECEIVE_PHASE_CT_1"),
        (tdm_segment(f"DOR = {TAG} 0", TIME_SYSTEM="UT1"), "unread", "The DOR records"),
    ],
)
def test_records_that_are_not_used_are_named(other, code, words):
    with collecting() as said:
        one = track("RANGE", 1000, other)
    (caution,) = said
    assert caution.code == code
    assert words in caution.text
    assert (one.values[0], one.elapsed[0]) == (1000, 0)


@pytest.mark.parametrize(
    ("metadata", "words"),
    [
        ({"DATA_QUALITY": "DEGRADED"}, "a.tdm:9: DATA_QUALITY"),
        ({"EPHEMERIS_NAME_2": "craft.oem"}, '"craft.oem" is not opened'),
        ({"CORRECTION_RECEIVE": 0.5, "CORRECTIONS_APPLIED": "NO"}, "CORRECTION_RECEIVE"),
    ],
)
def test_a_keyword_that_changes_nothing_is_named(metadata, words):
    (caution,) = track("RANGE", 1000, **metadata).cautions
    assert words in caution.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MODE", "MOED", 'a.tdm:7: "MOED" is not a keyword here; did you mean "MODE"'),
        ("TIME_SYSTEM", "SYSTEM TIME", 'did you mean "TIME_SYSTEM"'),
        ("RANGE =", "BIAS_CLOCK =", 'did you mean "CLOCK_BIAS"'),
        ("RANGE =", "RANGE_UNITS =", "move it before META_STOP"),
        ("RANGE =", "RANGEE =", 'a.tdm:11: .*did you mean "RANGE"'),
        ("1000", "1000 [m]", "a.tdm:11: RANGE: the unit"),
        ("1000", "1000,5", "a.tdm:11: RANGE: .*decimal point"),
        ("TDB", "UT1", 'a.tdm:4: TIME_SYSTEM: the time system "UT1" is not supported'),
        ("0\nDATA_STOP\n", "", "cut short"),
    ],
)
def test_a_fault_is_refused_at_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_tdm(tdm(tdm_segment(f"RANGE = {TAG} 1000")).replace(old, new), "a.tdm")
