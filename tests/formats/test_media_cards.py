"""The DSN's media cards: what they give, which of them apply, and what is refused."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import sample

from odpipe.astro.dsn import ANTENNAS, named_at, sites_of
from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import collecting
from odpipe.errors import InputError
from odpipe.formats.tracking.media_cards import read_cards
from odpipe.measurements.cards import MediaCard, sum_cards
from odpipe.specs import codec

TIMELINE = Timeline(Epoch.from_calendar("UTC", 2006, 2, 27), "TDB")
DAY = "FROM(06/02/27,00:00)TO(06/02/28,00:00:00)"
CARDS = f"""# made up
ADJUST(ALL) BY TRIG(86400., 2.0, 0.1, 0.2,
   0.03, 0.04) MODEL
(DRY NUPART){DAY}DSN(C10).  # seasonal
ADJUST(ALL) BY NRMPOW(0.01, 0.02, 3.0D-2) MODEL(DRY NUPART)
FROM(06/02/27,00:00:00.001) TO(06/02/27,12:00) DSN(C10).
ADJUST(ALL) BY CONST(0.005) MODEL(DRY NUPART) FROM(72/01/01,00:00) TO(48/01/01,00:00) DSN(025).
"""


def metres(text, hours, antenna="DSS-25", medium="troposphere_dry", **options):
    times = np.array(hours) * 3600.0
    return (
        1000 * sum_cards(read_cards(text, "a"), antenna, medium, TIMELINE, times, **options).delay
    )


def ionosphere(value, site="C10", types="DOPRNG", source="SCID(82)", comment=""):
    return f"ADJUST({types})BY NRMPOW({value})MODEL(CHPART){DAY}DSN({site}){source}. #{comment}\n"


def test_the_seasonal_card_the_correction_and_the_antennas_constant_add():
    seasonal = np.array([2 + 0.1 + 0.03, 2 + 0.2 - 0.03, 2 - 0.1 + 0.03, 2 - 0.2 - 0.03])
    correction = np.array([0.01 - 0.02 + 0.03, 0.01, 0.01 + 0.02 + 0.03, 0])
    hours = [0, 6, 12, 18]
    assert metres(CARDS, hours) == pytest.approx(seasonal + correction + 0.005)
    assert metres(CARDS, hours, "dss 14") == pytest.approx(seasonal + correction)
    assert metres(CARDS * 2, hours) == pytest.approx(metres(CARDS, hours))
    assert metres(CARDS, [3], "DSS-14") == pytest.approx(2.04 + 0.3 / np.sqrt(2) + 0.0075)
    for other in ({"antenna": "DSS-43"}, {"antenna": "usuda"}, {"medium": "troposphere_wet"}):
        assert not metres(CARDS, hours, **other).any()


def test_times_that_no_card_covers_are_told():
    times = np.array([-1, 6, 18, 25]) * 3600.0
    found = sum_cards(read_cards(CARDS, "a"), "DSS-25", "troposphere_dry", TIMELINE, times)
    assert found.no_seasonal.tolist() == [True, False, False, True]
    assert found.no_correction.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    ("first", "second", "taken"),
    [
        ({}, {}, 2),
        ({}, {"comment": "S03 PRE 060203"}, 1),
        ({"site": "25"}, {}, 1),
        ({}, {"types": "RANGE"}, 1),
        ({}, {"source": "SCID(236)"}, 1),
        ({}, {"source": "QUASAR(82)"}, 1),
    ],
)
def test_one_of_two_overlapping_cards_is_taken(first, second, taken):
    text = ionosphere(1, **first) + ionosphere(2, **second)
    assert metres(text, [6], medium="ionosphere", spacecraft=82) == pytest.approx([taken])


@pytest.mark.parametrize(
    ("antenna", "hour", "expected"),
    [("DSS-25", 5, (0.008181, -0.004559, 0.590499)), ("DSS-34", 12, (0.0194, -0.0045, 1.183876))],
)
def test_cassinis_cards_give_what_independent_code_reads(antenna, hour, expected):
    files = (sample(f"dsn/S18TIGE2006_032_2006_059.{end}") for end in ("TRO", "ION"))
    text = "".join(file.read_text() for file in files)
    media = ("troposphere_wet", "troposphere_dry", "ionosphere")
    found = [metres(text, [hour], antenna, medium)[0] for medium in media]
    assert found == pytest.approx(expected, abs=5e-7)


def test_the_dsns_seasonal_cards_hold_two_metres_at_every_complex():
    text = sample("dsn/seasonal_tro_excerpt.csp").read_text()
    year = np.arange(0, 8766, 6)
    for antenna, mean in (("DSS-27", 2.0521 - 0.0123605), ("DSS-43", 2.1579), ("DSS-63", 2.1094)):
        assert metres(text, year, antenna).mean() == pytest.approx(mean)


def test_cards_are_stored_and_know_their_lines():
    cards = tuple(read_cards(CARDS + ionosphere(1), "a.csp"))
    assert codec.loads(codec.dumps(cards), tuple[MediaCard, ...]) == cards
    assert [card.where for card in cards] == ["a.csp:2", "a.csp:5", "a.csp:7", "a.csp:8"]
    assert (cards[2].start.iso()[:4], cards[2].stop.iso()[:4]) == ("1972", "2048")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("0.02,", "0.O2,", 'a:5: "0.O2" is not a number'),
        (", 0.04", "", "a:2: TRIG needs"),
        ("0.005", "1, 2", "a:7: CONST needs one"),
        ("DSN(025).", "DSN(025)", "a:7: this card has no full stop"),
        ("DSN(C10).  #", "DSN(C10)  #", "a:2: this card has ADJUST twice"),
        ("DSN(025)", "", "a:7: this card has no DSN"),
        ("DSN(025)", "DSN(C20)", "a:7: DSN has"),
        ("DSN(025)", "DSN(025)BAND(X)", 'a:7: "BAND" is not understood'),
        ("27,12:00", "30,12:00", "a:5: .*no such date"),
        ("27,12:00", "26,12:00", "a:5: this card stops"),
        ("12:00)", "12:00", "a:6: .* is no part of a media card"),
        ("\n(DRY", "\n(DAMP", "a:2: MODEL has"),
        (CARDS, "# nothing", "a: there is no card"),
    ],
)
def test_a_garbled_card_is_refused_by_its_line(old, new, said):
    with pytest.raises(InputError, match=said):
        read_cards(CARDS.replace(old, new), "a")


def test_commands_that_are_not_applied_are_said():
    plasma = ionosphere(1).replace("CHPART", "DRVID")
    with collecting() as said:
        assert len(read_cards(f"{CARDS}DELETE(ALL){DAY}DSN(C10).\n{plasma * 2}", "a")) == 3
    assert [str(one).split(";")[0] for one in said] == [
        "unread: a:8: DELETE is not applied",
        "unread: a:9: MODEL(DRVID) is not applied, here and in 1 more",
    ]


@given(st.integers(1, 80))
def test_cards_may_break_anywhere(width):
    stream = "".join(re.sub("#.*", "", CARDS).split())
    broken = "\n".join(stream[at : at + width] for at in range(0, len(stream), width))
    assert read_cards(broken, "a") == read_cards(CARDS, "a")


@settings(max_examples=200)
@given(
    st.integers(0, len(CARDS)),
    st.integers(0, 6) | st.just(999),
    st.text("(),.#/:-09DE²\n", max_size=3),
)
def test_whatever_is_done_to_cards_they_are_read_or_refused(at, cut, put):
    try:
        assert np.isfinite(metres(CARDS[:at] + put + CARDS[at + cut :], [0, 6, 18])).all()
    except InputError as error:
        assert re.match(r"a:\d+: |a: there is no card", str(error))


def test_each_antenna_stands_within_its_complex():
    centres = {"C10": "DSS-14", "C40": "DSS-43", "C60": "DSS-63"}
    for name, antenna in ANTENNAS.items():
        site, _ = sites_of(name)
        offset = antenna.position - ANTENNAS[centres[site]].position
        assert np.linalg.norm(offset) < (24 if site == "C10" else 1)
    assert sites_of("DSS-65-OLD") == ("C60", "DSS-65")
    assert sites_of("DSS-49") == ("DSS-49",)


def test_dss_65_moved_61_metres_in_july_2005():
    before, after = (
        ANTENNAS[named_at("DSS-65", Epoch.from_calendar("UTC", 2005, 7, day))] for day in (2, 3)
    )
    assert np.linalg.norm(after.position - before.position) == pytest.approx(0.061, abs=5e-4)
    assert named_at("DSS-14", Epoch(0)) == "DSS-14"
