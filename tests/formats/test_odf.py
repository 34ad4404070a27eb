"""The ODF's reader, on files written bit by bit from the format's tables."""

import json

import numpy as np
import pytest
from dsn_files import MIDNIGHT, header, odf, record
from hypothesis import given
from hypothesis import strategies as st
from messages import planned, tdm, tdm_segment
from support import sample, warnings_of

from odpipe.cautions import collecting
from odpipe.cli import main
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.tracking.odf import read_odf

RAMPS = {14: [(0, 40_000, 7_160_000_000.25, -0.5)], 43: [(0, 40_000, 7_161_000_000, 0.0)]}
RECORDS = [
    record(3600.5, -1234.000000001, delay_ns=77_000),
    record(3660.5, 15.25, delay_ns=77_000),
    record(3700, 1000.5, "range"),
    record(3720, 1.0, "three_way", sender=43, down="ka"),
    record(3780, 2.0, "one_way", sender=0, up="", exciter="s", reference=2_295_000_000),
]
FILE = odf(RECORDS, RAMPS)
MARS = "trajectory: {ephemeris: mars barycenter}\nparameters: {state: {role: ignore}}\n"
STUDY = MARS + "tracking: {set: {file: a.odf, noise: 1 mm/s, media: none, KEYS}}"


def test_each_field_is_read_with_its_sign_and_its_ratio():
    two_way, ranges, three_way, one_way, ramps, _ = read_odf(FILE, "a.odf")
    assert (two_way.path, two_way.count_time) == (("DSS-14", "99", "DSS-14"), 60)
    tag = two_way.epoch + two_way.elapsed[0] - parse_date("2020-03-01T01:00:00.5 UTC")[0]
    assert tag == pytest.approx(-77e-6, abs=1e-8)
    assert two_way.values - 7.16e9 * 880 / 749 == pytest.approx([1234, -15.25], abs=3e-6)
    assert (ranges.values.tolist(), ranges.modulus) == ([1000.5], 2**20)
    assert (three_way.path[0], three_way.bands) == ("DSS-43", ("x", "ka"))
    assert three_way.values == pytest.approx(7.16e9 * 3344 / 749 - 1, abs=1e-5)
    assert one_way.values == pytest.approx(2.295e9 * 880 / 240 - 2, abs=3e-6)
    assert (ramps.frequencies.tolist(), ramps.rates.tolist()) == ([7_160_000_000.25], [-0.5])


def test_a_leap_second_lies_between_tags_that_the_file_counts_without_it():
    new_year = 2_114_380_800 - MIDNIGHT  # 2017
    (track,) = read_odf(odf([record(new_year - 30, 0), record(new_year + 30, 0)], {}), "a.odf")
    assert np.diff(track.elapsed) == pytest.approx(61, abs=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FILE[: 36 * 7 + 5], "a.odf ends after record 7 with no end-of-file record"),
        (FILE[: 36 * 7] + bytes(720), "a.odf ends after record 7 "),
        (FILE[7:], "record 1: an ODF must begin with a header"),
        (odf([record(0, 0, layout=1)], {}), "record 6: this is the ODF's format 1"),
        (odf([*RECORDS, record(0, 0, layout=5)], {}), "record 11: it is in no known format"),
        (odf([*RECORDS, record(0, 0, kind=63)], {}), "record 11: its type of data is unknown"),
        (odf([*RECORDS, record(2e9, 0)], {}), "record 11: its date is impossible"),
        (odf([*RECORDS, record(-1e6, 0)], {}), "record 11: its date is days before"),
        (odf([RECORDS[0], header(77), *RECORDS], {}), "record 7: this is neither data nor a"),
        (odf([record(0, 0), record(1, 0, reference=1e9)], {}), "record 7: its reference frequency"),
        (odf(RECORDS, {14: [(9, 0, 7e9, 0)]}), "record 12: this ramp ends before it starts"),
        (FILE + FILE, "record 15: another ODF follows"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_a_fault_is_named_with_its_record(data, message):
    with pytest.raises(InputError, match=message):
        read_odf(data, "a.odf")


def test_records_that_are_not_read_are_counted():
    with collecting() as said:
        read_odf(odf([*RECORDS, record(3800, 0, bad=1), *[record(3800, 0, 52)] * 2], {}), "a.odf")
    assert {caution.text for caution in said} == {
        "a.odf, record 11: 1 records of data flagged as bad are left out",
        "a.odf, record 12: 2 records of angles are left out",
    }


@given(st.integers(0, len(FILE) - 73))
def test_a_cut_file_is_never_taken_for_a_whole_one(length):
    with pytest.raises(InputError, match="cut short"):
        read_odf(FILE[:length], "a.odf")


@pytest.mark.filterwarnings("error")
@given(
    changes=st.lists(st.tuples(st.integers(0, len(FILE) - 1), st.binary(max_size=5)), max_size=3),
    shifts=st.booleans(),
)
def test_a_garbled_file_is_planned_or_refused_and_nothing_else(tmp_path_factory, changes, shifts):
    data = bytearray(FILE)
    for at, new in changes:
        data[at : at + (1 if shifts else len(new))] = new
    try:
        spec, _ = planned(tmp_path_factory.mktemp("odf"), STUDY.replace("KEYS", ""), a_odf=data)
    except InputError as error:
        assert "a.odf" in str(error) or "tracking.set" in str(error)
    else:
        assert all(np.isfinite(one.values).all() for one in spec.sets["set"].observed)


def selected(folder, keys, data=FILE, **more):
    return planned(folder, STUDY.replace("KEYS", keys), a_odf=data, **more)[0].sets["set"]


@pytest.mark.parametrize(
    ("keys", "senders"),
    [
        ("", ["DSS-14", "DSS-43"]),
        ("link: three_way", ["DSS-43"]),
        ("link: one_way", [""]),
        ("downlink: x", ["DSS-14"]),
    ],
)
def test_the_link_and_the_band_select(tmp_path, keys, senders):
    assert [link.route.path[0] for link in selected(tmp_path, keys).links] == senders


def test_short_counts_are_compressed_in_whole_runs_against_one_frequency(tmp_path):
    """The reference changes in the first run, and the second lacks a count."""
    records = [
        record(3600 + k, 880 * (k == 3) - k, count=1, reference=7_160_000_000 + 749 * (k == 3))
        for k in range(-2, 32)
        if k != 15
    ]
    spec = selected(tmp_path, "count_time: 10 s", odf(records, RAMPS))
    assert spec.links[0].observable.count_time == 10
    assert spec.start.iso("UTC", 3) == "2020-03-01T01:00:04.500"
    assert spec.observed[0].values - 7.16e9 * 880 / 749 == pytest.approx([4.5, 24.5], abs=3e-6)


def test_counts_that_fill_no_run_are_warned_of_though_they_are_a_whole_track(tmp_path):
    records = [record(3600 + k, 0, count=1) for k in range(20)]
    records += [record(3700 + k, 0, "three_way", receiver=43, count=1) for k in range(5)]
    selected(tmp_path, "count_time: 10 s", odf(records, RAMPS))
    assert "20% of the counts fill no 10 s" in warnings_of(tmp_path / "study.yaml")["unread"]


def test_a_band_that_no_data_have_both_ways_selects_the_downlink(tmp_path):
    data = odf([record(3600, 0), record(3600, 0, down="ka")], RAMPS)
    (link,) = selected(tmp_path, "band: ka", data).links
    assert link.frequencies == pytest.approx([7.16e9, 7.16e9 * 3344 / 749])


def test_ramps_may_come_from_another_file(tmp_path):
    ramps = tdm(tdm_segment("TRANSMIT_FREQ_1 = 2020-03-01T00:00:00 7.16e9", PATH="1,2"))
    study = STUDY.replace("KEYS", "").replace("a.odf", "[a.odf, b.tdm]")
    spec, _ = planned(tmp_path, study, a_odf=odf(RECORDS[:2], {}), b_tdm=ramps)
    assert spec.sets["set"].links[0].frequencies == pytest.approx([7.16e9, 7.16e9 * 880 / 749])


CARD = "ADJUST(ALL) BY {} MODEL({}) FROM(20/{}/01,00:00) TO(20/04/01,00:00) DSN(C10){}.\n"
SEASONAL = CARD.format("TRIG(31557600., 2.1)", "DRY NUPART", "01", "")


@pytest.mark.parametrize(
    ("records", "ramps", "cards", "message"),
    [
        (RECORDS[:2], {43: RAMPS[43]}, "", "record 6: a ramp is missing: .* what DSS-14 sent"),
        (RECORDS[:2], {14: [(9000, 9900, 7.16e9, 0)]}, "", "record 6: a ramp is missing"),
        ([record(3600, 0, receiver=98, sender=98)], {98: RAMPS[14]}, "", 'record 6: .*"DSS-98"'),
        ([record(3600, 0, steady=0)], RAMPS, "", "record 6: its receiver was ramped"),
        ([record(3600, 3e7)], RAMPS, "", "record 6: .* Hz were received where about"),
        (RECORDS[:2], RAMPS, SEASONAL.replace("20/04", "20/02"), r"b.csp:1: no seasonal card"),
        (
            RECORDS[:2],
            RAMPS,
            SEASONAL + CARD.format("NRMPOW(0.01)", "DRY NUPART", "01", "").replace("/04", "/02"),
            "b.csp:2: no card of the dry air covers 2 samples at DSS-14",
        ),
        (
            RECORDS[:2],
            RAMPS,
            CARD.format("NRMPOW(1.0)", "CHPART", "01", "SCID(82)"),
            "cards are for spacecraft 82, and the data are of 99",
        ),
    ],
)
def test_what_the_data_lack_is_refused_with_its_record(tmp_path, records, ramps, cards, message):
    study = STUDY.replace("KEYS", "").replace("none", "b.csp" if cards else "none")
    with pytest.raises(InputError, match=message):
        planned(tmp_path, study, a_odf=odf(records, ramps), b_csp=cards)


def test_plan_says_what_a_file_holds_by_itself_and_in_a_study(tmp_path, capsys):
    selected(tmp_path, "link: one_way")
    assert main(["plan", str(tmp_path / "a.odf")]) == 0
    row = "doppler two_way    DSS-14 > 99 > DSS-14  X/X     60 s        2  2020-03-01T01:00:00"
    assert row in capsys.readouterr().out
    assert main(["plan", str(tmp_path / "study.yaml"), "--json", "--results", str(tmp_path)]) == 0
    held = json.loads(capsys.readouterr().out)["files"]["a.odf"]
    assert [one["records"] for one in held] == [1, 1, 2, 1, 1, 1]


def test_messengers_file_holds_what_its_label_says():
    held = read_odf(sample("dsn/odf07155.odf").read_bytes(), "a.odf")
    assert sum(len(one.elapsed) for one in held if hasattr(one, "elapsed")) == 2228
