"""SHADR and COF files, and what all formats of gravity fields share."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from support import sample, warnings_of, write_study

from odpipe.astro.bodies import BODIES, MOON
from odpipe.errors import InputError
from odpipe.formats.gravity.files import BUILT_IN, DEFAULT_FIELDS, read_field

PLACES = [(n, m) for n in range(2, 6) for m in range(n + 1)]
IN_KM = "1.7380E+03, 4.9028E+03, 0.1E-03,    5,    5,    1, 0.0E+00, 0.0E+00"
STUDY = """
trajectory:
  epoch: 2027-01-01T00:00:00
  state: {center: moon, position: [1838 km, 0 km, 0 km], velocity: [0 km/s, 0 km/s, 1.633 km/s]}
  forces: {gravity: {field: own.dat, degree: 5}}
parameters: {state: {position_sigma: 1 m, velocity_sigma: 1 mm/s}}
mapping: {end: {frame: icrf, times: [epoch + 3 h]}}
"""


def pair(n, m):
    return (10 * n + m) * 1e-7, -m * 1e-7


def shadr(header=IN_KM):
    line = "{:5},{:5},{:23.16E},{:23.16E}, 2.0000000000000000E-09, 3.0000000000000000E-09\r\n"
    return f"{header}\r\n" + "".join(line.format(*place, *pair(*place)) for place in PLACES)


def cof(header="POTFIELD  5  5  0 4.9028e+12 1.738e+06 1.0e+00"):
    lines = ("RECOEF  {:3}{:3}   {:21.14e}{:21.14e}\n".format(*one, *pair(*one)) for one in PLACES)
    return f"COMMENT   1\nC A field for tests\n{header}\n{''.join(lines)}END\n"


def icgem(more=""):
    lines = ("gfc {} {} {:21.14e} {:21.14e}\n".format(*one, *pair(*one)) for one in PLACES)
    head = f"gravity_constant 4.9028e12\nradius 1738000\nmax_degree 5\n{more}\nend_of_head\n"
    return head + "".join(lines)


def read(text, degree=5):
    return read_field(text.encode(), "own.dat", degree).about(MOON)


@pytest.mark.parametrize(
    "text",
    [
        shadr(),
        shadr("0.1738E+07, 0.49028E+13, 0.0, 5, 5, 1, 0.0, 0.0"),
        shadr(".49028E+13, .1738E+07 .6376E-02, 5, 5, 1, 0.0, 0.0"),
        shadr(f'PDS_VERSION_ID = "PDS3"\r\nRECORD_BYTES = 122\r\nEND\r\n{IN_KM}'),
        shadr().replace("E", "D"),
        cof(),
        cof().removesuffix("\nEND\n"),
        icgem("tide_system tide_free"),
    ],
    ids=["km", "metres", "GM first", "label", "Fortran", "COF", "no END", "ICGEM"],
)
def test_each_format_gives_the_same_field(text):
    field = read(text)
    assert (field.gm, field.radius, field.degree) == pytest.approx((4902.8, 1738.0, 5))
    values = field.coefficients(None)
    for n, m in PLACES:
        assert values[:, n, m] == pytest.approx(pair(n, m), rel=1e-13, abs=0)


def test_an_unnormalised_table_is_normalised_with_its_sigmas():
    field = read(shadr(IN_KM.replace("1, 0.0E", "0, 0.0E")))
    assert field.static[0, 2, 0] == pytest.approx(2e-6 / np.sqrt(5), abs=1e-18)
    assert field.sigmas(None)[1, 2, 2] == pytest.approx(3e-9 * np.sqrt(12 / 5), abs=1e-20)


def test_a_degree_and_an_order_that_touch_are_told_apart():
    text = cof("POTFIELD120120  0 4.9028e+12 1.738e+06 1.0e+00")
    assert read(text.replace("END", "RECOEF  100100    1.0e-09-1.0e-09")).header.order == 120


def without(text, line):
    lines = text.split("\n")
    del lines[line]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (shadr(IN_KM.replace("4.9028E+03", "4.9028E+12")), "units are unclear.* or both in km"),
        (cof("POTFIELD  5  5  0 4902.8 1738.0 1.0"), "units are unclear.* both in metres$"),
        (shadr("3396.0, 42828.37, 0, 5, 5, 1, 0, 0"), "field of Mars, but .* is the Moon"),
        (shadr(IN_KM.replace("1, 0.0E", "2, 0.0E")), "own.dat:1: its normalisation is 2"),
        (shadr(IN_KM.replace("1, 0.0E", "1, 9.0E")), "own.dat:1: its reference longitude"),
        (shadr(IN_KM.replace(" 5,", " 6,")).rpartition("    5,    0")[0], "ends at degree 4"),
        (without(shadr(), 0), "not a gravity field"),
        (without(shadr(), -2), "no line for degree 5 and order 5; is it cut"),
        (without(cof(), 8), "no line for degree 3 and order 2"),
        (without(icgem(), 10), "no line for degree 3 and order 2"),
        (shadr()[:-30], "own.dat:19: this line cannot be read"),
        (shadr()[:-8], "own.dat:19: the file ends in the middle of a number"),
        (icgem()[:-2], "own.dat:23: the file ends in the middle of a number"),
        (cof()[:-6], "own.dat:21: the file ends in the middle of a number"),
        (cof().replace("e-06", "", 1), "own.dat:4: .* lost its exponent"),
        (cof().replace("RECOEF    3  1", "RECOEF    3  0"), "own.dat:8: .* given twice"),
        (cof().replace("RECOEF    3  1", "REC0EF    3  1"), "own.dat:8: this line cannot be read"),
        (cof("POTFIELD  5  5"), "own.dat:3: this line cannot be read"),
    ],
    ids=lambda value: value[:30] if len(value) < 70 else "",
)
def test_a_wrong_cut_or_garbled_file_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


@pytest.mark.parametrize("write", [shadr, cof, icgem])
def test_a_file_that_is_cut_anywhere_is_refused_or_has_lost_nothing(write):
    text, whole, misread = write(), read(write()), []
    for length in range(len(text)):
        with suppress(InputError):
            field = read(text[:length])
            if np.any([field.static != whole.static, field.sigmas(None) != whole.sigmas(None)]):
                misread.append(length)
    assert misread == []


@pytest.mark.parametrize(
    ("body", "name"),
    [("moon", "grgm900c.cof"), ("mars", "jgmro_120d_sha.tab"), ("venus", "MGNP180U.cof")],
)
def test_the_built_in_degrees_are_those_of_the_whole_field(body, name):
    own = read_field(BUILT_IN[DEFAULT_FIELDS[body]].read_bytes(), body, 360)
    whole = read_field(sample(f"gravity/{name}").read_bytes(), name, own.degree).about(BODIES[body])
    assert (own.gm, own.radius) == pytest.approx((whole.gm, whole.radius), rel=1e-14)
    assert own.static == pytest.approx(whole.static, rel=1e-6, abs=0)


# NASA's planetary fact sheets, which round them, and refer Saturn's to another radius.
@pytest.mark.parametrize(
    ("body", "j2"),
    [("jupiter", 14736e-6), ("saturn", 16298e-6), ("mars", 1960.45e-6), ("mercury", 50.3e-6)],
)
def test_a_built_in_field_is_its_planets_and_has_its_oblateness(body, j2):
    field = read_field(BUILT_IN[DEFAULT_FIELDS[body]].read_bytes(), body, 2).about(BODIES[body])
    assert -np.sqrt(5) * field.static[0, 2, 0] == pytest.approx(j2, rel=3e-3)


def test_a_study_flies_one_orbit_with_one_field_in_any_format(solve, tmp_path):
    files = {
        "a.tab": shadr().encode(),
        "b.gz": gzip.compress(cof().encode()),
        "c": icgem().encode(),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    axis = "{set: trajectory.forces.gravity.field, values: [a.tab, b.gz, c, grgm900c]}"
    base = STUDY.replace("own.dat", "c")
    *same, other = solve(base, f"sweep: {{field: {axis}}}")["end"]["position"].values[:, 0]
    assert np.ptp(same, axis=0).max() < 1e-9
    assert np.linalg.norm(other - same[0]) > 1


def test_the_earths_tide_system_can_be_given_beside_its_file(solve, tmp_path):
    header = "POTFIELD  2  0  0 3.986004415e14 6378136.3 1.0"
    (tmp_path / "own.dat").write_text(f"{header}\nRECOEF    2  0   {-4.84169548456e-4 + 4.1736e-9}")
    study = STUDY.replace("moon", "earth").replace("1838", "7000").replace("1.633", "7.6")
    study = study.replace("degree: 5", "degree: 2, order: 0")
    assert "looks like tide_free" in warnings_of(write_study(tmp_path, study))["tide_system"]
    ends = [
        solve(study, f"trajectory: {{forces: {{gravity: {{{keys}}}}}}}")["end"]["position"].values
        for keys in ("tide_system: tide_free", "field: JGM-3")
    ]
    assert np.linalg.norm(ends[0] - ends[1]) < 1e-7


def test_a_permanent_tide_that_counts_twice_is_warned_of(tmp_path):
    (tmp_path / "own.dat").write_text(icgem("tide_system zero_tide"))
    assert "tide_system" not in warnings_of(write_study(tmp_path, STUDY))
    with_tides = write_study(tmp_path, STUDY, "trajectory: {forces: {tides: true}}")
    assert "adds again" in warnings_of(with_tides)["tide_system"]


@pytest.mark.parametrize(
    ("forces", "complaint"),
    [
        ("gravity: {field: null, degree: 9}", "GRGM900C ends at 8; .* or give a field's file"),
        ("gravity: {field: MRO120D}", "gravity.field: MRO120D is a field of Mars"),
        ("gravity: {field: null}, central_body: pluto", "no field of Pluto is built in"),
        ("gravity: {tide_system: tide_free}", "gravity.tide_system: only the Earth's"),
        ("gravity: null, tides: true, central_body: jupiter", 'tides: .* add "love_number"'),
        ("relativity: most", "relativity: .* write true, false or all"),
    ],
)
def test_an_impossible_force_is_refused_by_its_key(tmp_path, forces, complaint):
    (tmp_path / "own.dat").write_text(cof())
    with pytest.raises(InputError, match=complaint):
        warnings_of(write_study(tmp_path, STUDY, f"trajectory: {{forces: {{{forces}}}}}"))
