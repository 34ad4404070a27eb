from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import sgp4
from messages import DEBRIS, VANGUARD, edited_tle, omm
from sgp4.api import Satrec
from support import sample

from odpipe.astro.frames import state_to_icrf
from odpipe.astro.time import Timeline
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.orbits.element_sets import has_elements, read_elements
from odpipe.study.file_states import element_sets

NOTATIONS = ("kvn", "xml", "json", "csv")
# Positions in GCRF from an independent program, which satkit matches to 9 mm.
VANGUARD_AT_3_DAYS = [-9059.941607, 4659.697096, 813.956938, -2.23334736, -4.11013618, -3.15739456]
DEBRIS_AT_1_DAY = [-2786.908781, -5659.227395, -2460.561122, 4.91194468, 0.11596232, -5.89960079]


def only_set(text, wanted=""):
    assert has_elements(text)
    (own,) = element_sets(read_elements({"a.tle": text}, wanted))
    return own


def after(own, days):
    return own.states(Timeline(own.epoch, "TT"), np.array([86400.0 * days]))[0]


def test_teme_is_turned_as_in_vallados_example():
    timeline = Timeline(parse_date("2004-04-06T07:51:28.386009")[0], "TT")
    teme = [5094.18016210, 6127.64465950, 6380.34453270, -4.746131487, 0.785818041, 5.531931288]
    turned = state_to_icrf("teme", timeline, np.zeros(1))[0] @ teme
    assert np.linalg.norm(turned[:3] - [5102.508958, 6123.011401, 6378.136928]) < 5e-5
    assert np.linalg.norm(turned[3:] - [-4.743220157, 0.790536497, 5.533755727]) < 1e-7


@pytest.mark.parametrize(
    ("text", "days", "expected"),
    [
        (DEBRIS, 1, DEBRIS_AT_1_DAY),
        (VANGUARD, 3, VANGUARD_AT_3_DAYS),
        (VANGUARD.replace("  ", " "), 3, VANGUARD_AT_3_DAYS),
        *((omm(notation), 3, VANGUARD_AT_3_DAYS) for notation in NOTATIONS),
    ],
    ids=["low", "eccentric", "from a web page", *NOTATIONS],
)
def test_every_notation_gives_the_inertial_state_of_a_peer(text, days, expected):
    error = after(only_set(text), days) - expected
    assert np.linalg.norm(error[:3]) < 1e-5
    assert np.linalg.norm(error[3:]) < 2e-8


def test_each_of_vallados_sets_is_read_as_the_package_itself_reads_it():
    lines = (Path(sgp4.__file__).parent / "SGP4-VER.TLE").read_text().splitlines()
    pairs = [(a, b) for a, b in pairwise(lines) if a.startswith("1 ")]
    assert len(pairs) > 30
    for first, second in pairs:
        if first[2:6] != "3333":  # those are made to fail
            own, theirs = only_set(f"{first}\n{second}"), Satrec.twoline2rv(first, second)
            turn = state_to_icrf("teme", Timeline(own.epoch, "TT"), np.array([864.0]))[0]
            expected = turn @ np.concatenate(theirs.sgp4_tsince(14.4)[1:])
            np.testing.assert_allclose(after(own, 0.01), expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("wanted", ["5", "00005", "vanguard 1", "1958-002B", "58002B"])
def test_an_object_is_chosen_by_its_number_its_name_or_its_designator(wanted):
    damaged = DEBRIS.replace("58.0579", "58.0578")
    other = {"OBJECT_NAME": "B", "OBJECT_ID": "", "NORAD_CAT_ID": 6, "MEAN_MOTION": 2}
    for text in (
        f"DEB\n{damaged}0 VANGUARD 1\n{VANGUARD}",
        *(omm(n, other, {}) for n in NOTATIONS),
    ):
        assert only_set(text, wanted).eccentricity == 0.1859667


@pytest.mark.parametrize("wanted", ["J0005", "180005"])
def test_a_letter_of_alpha_5_counts_on_from_9_without_i(wanted):
    text = DEBRIS + edited_tle(VANGUARD, " 00005", " J0005")
    assert only_set(text, wanted).eccentricity == 0.1859667


@pytest.mark.parametrize(
    ("text", "wanted", "message"),
    [
        (VANGUARD.replace("34.2682", "34.2683"), "", "a.tle:2: the checksum is wrong.* give 8"),
        (VANGUARD[:120], "", "a.tle:2: this is not a whole line"),
        (VANGUARD[:70], "", "one is missing"),
        (VANGUARD[:70] + DEBRIS[70:], "", "this line is of 06251, and line 1 of 00005"),
        (edited_tle(VANGUARD, "-4 0 ", "-4 4 "), "", "ephemeris type, 4, is not SGP4's"),
        (edited_tle(DEBRIS, "15.56", "17.56"), "", "has decayed by its own epoch"),
        (edited_tle(DEBRIS, "06176", "06376"), "", "2006 has no day 376"),
        (VANGUARD + DEBRIS, "", r"several objects \(5, 6251\)"),
        (f"DEB\n{VANGUARD}DEB\n{DEBRIS}", "deb", 'several objects "deb"; .* one of 5, 6251'),
        (VANGUARD, "ISS", 'holds no object "ISS"'),
        (omm("kvn", {"MEAN_ELEMENT_THEORY": "DSST"}), "", '7: MEAN_ELEMENT_THEORY: "DSST" is not'),
        (omm("xml", {"MEAN_ELEMENT_THEORY": "SGP4-XP"}), "", '"SGP4-XP" is not supported'),
        (omm("kvn", {"REF_FRAME": "EME2000"}), "", "use TEME"),
        (omm("json", {"BSTAR": None}), "", "BSTAR: this keyword is missing"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_set_is_refused_with_its_cause(text, wanted, message):
    with pytest.raises(InputError, match=message):
        read_elements({"a.tle": text}, wanted)


def test_a_real_omm_is_at_the_height_of_glonass():
    state = after(only_set(sample("orbits/glonass.omm").read_text()), 1)
    assert np.linalg.norm(state[:3]) == pytest.approx(25_510, abs=30)
