import numpy as np
import pytest
from support import sample, warnings_of, write_study

from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.gravity.files import BUILT_IN, read_field

HEAD = """A field for tests, whose radius is the Earth's.
begin_of_head
earth_gravity_constant 0.3986004415D+15
radius 6378136.3
max_degree 2
{}
end_of_head ======
gfc 0 0 1.0 0.0
"""
VERSION_1 = """gfct 2 0 -4.8e-4 0 1e-12 0 20050101
trnd 2 0 1e-6 0 0 0
acos 2 0 2e-7 0 0 0 1.0
asin 2 0 3e-8 0 0 0 1.0
"""
VERSION_2 = """gfct 2 0 -4.7e-4 0 0 0 19900101.0000 20050101.0000
trnd 2 0 5e-6 0 0 0 19900101.0000 20050101.0000
gfct 2 0 -4.8e-4 0 0 0 20050101.0000 20100101.0000
trnd 2 0 1e-6 0 0 0 20050101.0000 20100101.0000
acos 2 0 2e-7 0 0 0 20050101.0000 20100101.0000 1.0
asin 2 0 3e-8 0 0 0 20050101.0000 20100101.0000 1.0
"""
STUDY = """
trajectory:
  epoch: 2007-04-02T19:30:00 TDB
  state: {center: earth, position: [7714 km, 0 km, 0 km], velocity: [0 km/s, 3 km/s, 6.5 km/s]}
  forces: {gravity: {field: JGM-3, degree: 2}}
parameters: {state: {position_sigma: 1 m, velocity_sigma: 1 mm/s}}
mapping: {end: {frame: icrf, times: [epoch + 3 h]}}
"""
LATER = parse_date("2007-04-02T19:30:00 TDB")[0]  # 2.25 Julian years after 2005 began
C20_LATER = -4.8e-4 + 2.25e-6 + 3e-8


def read(body, header=""):
    return read_field((HEAD.format(header) + body).encode(), "field.gfc", 2)


@pytest.mark.parametrize(("name", "j2"), [("JGM-2", 1.0826269e-3), ("JGM-3", 1.0826360e-3)])
def test_built_in_fields_are_whole_and_have_their_published_j2(name, j2):
    field = read_field(BUILT_IN[name].read_bytes(), name, 360)
    assert (field.gm, field.radius, field.degree) == pytest.approx((398600.4415, 6378.1363, 70))
    assert -np.sqrt(5) * field.static[0, 2, 0] == pytest.approx(j2, abs=1e-10)
    assert np.count_nonzero(field.static[0]) == 71 * 72 // 2 - 2


@pytest.mark.parametrize(("body", "header"), [(VERSION_1, ""), (VERSION_2, "format icgem2.0")])
def test_terms_that_vary_are_taken_at_the_date(body, header):
    assert read(body, header).coefficients(LATER)[0, 2, 0] == pytest.approx(C20_LATER, abs=1e-15)


@pytest.mark.parametrize(
    ("header", "added"),
    [
        ("tide_system zero_tide", 0.0),
        ("tide_system zero tide", 0.0),
        ("tide_system tide_free", -4.1736e-9),
        ("TIDE_SYSTEM Tide Free", -4.1736e-9),
        (
            "tide_system mean_tide",
            4.4228e-8 * 0.31460,
        ),  # the permanent pull, as its amplitude gives it
        ("modelname JGM2", -4.1736e-9),
        ("modelname JGM2\ntide_system zero_tide", 0.0),
        ("tide_system unknown", 0.0),
    ],
)
@pytest.mark.parametrize("body", [f"gfc 2 0 {C20_LATER} 0", VERSION_1])
def test_c20_is_brought_to_the_zero_tide_system_once(header, added, body):
    field = read(body, header)
    for _ in range(2):
        assert field.coefficients(LATER)[0, 2, 0] - C20_LATER == pytest.approx(added, abs=3e-12)


@pytest.mark.parametrize("name", ["JGM-2", "EGM2008_120.gfc", "eigen-6s-truncated.gfc"])
def test_real_fields_agree_on_c20_to_a_tenth_of_the_permanent_tide(name):
    path = BUILT_IN.get(name) or sample(f"gravity/{name}")
    c20 = read_field(path.read_bytes(), name, 2).coefficients(LATER)[0, 2, 0]
    assert c20 == pytest.approx(-4.8416955e-4, abs=4e-10)  # JGM-3's, which is zero-tide


@pytest.mark.parametrize(
    ("header", "c20", "degree", "said"),
    [
        ("", -4.841653e-4, 2, "looks like tide_free"),
        ("tide_system unknown", -4.841695e-4, 2, "looks like zero_tide"),
        ("tide_system tide_free", -4.841653e-4, 2, None),
        ("modelname JGM3", -4.841695e-4, 2, None),
        ("", -4.84e-4, 2, None),
        ("", -4.841653e-4, 0, None),
    ],
)
def test_an_unknown_tide_system_is_warned_of_where_it_matters(tmp_path, header, c20, degree, said):
    (tmp_path / "own.gfc").write_text(HEAD.format(header) + f"gfc 2 0 {c20} 0")
    changes = f"trajectory: {{forces: {{gravity: {{field: own.gfc, degree: {degree}}}}}}}"
    for _ in range(2):  # the second time, the field comes from the reader's cache
        warning = warnings_of(write_study(tmp_path, STUDY, changes)).get("tide_system")
        assert said in warning if said else warning is None


def test_one_field_in_two_tide_systems_gives_one_orbit(solve, tmp_path):
    for system, c20 in (("zero_tide", -4.841695e-4), ("tide_free", -4.841695e-4 + 4.1736e-9)):
        text = HEAD.format(f"tide_system {system}") + f"gfc 2 0 {c20} 0"
        (tmp_path / f"{system}.gfc").write_text(text)
    axis = "{set: trajectory.forces.gravity.field, values: [zero_tide.gfc, tide_free.gfc]}"
    zero, free = solve(STUDY, f"sweep: {{field: {axis}}}")["end"]["position"].values[:, 0]
    assert np.linalg.norm(zero - free) < 1e-7


def test_a_date_outside_every_interval_is_refused():
    with pytest.raises(InputError, match='no "gfct" line of degree 2 and order 0 is valid at 2011'):
        read(VERSION_2, "format icgem2.0").coefficients(parse_date("2011-01-01T00:00:00")[0])


def test_unnormalised_coefficients_are_normalised():
    field = read("gfc 2 0 -1e-3 0\ngfc 2 2 1e-6 2e-6\n", "norm unnormalized")
    assert field.static[0, 2, 0] == pytest.approx(-1e-3 / np.sqrt(5))
    assert field.static[1, 2, 2] == pytest.approx(2e-6 * np.sqrt(12 / 5), abs=1e-18)


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("gfc 2 0 x 0", "field.gfc:9: .* cannot be read"),
        ("gfc 2 0 nan 0", "field.gfc:9: .* cannot be read"),
        ("gfc 2 3 0 0", "field.gfc:9: .* cannot be read"),
        ("gfc 2", "field.gfc:9: .* cannot be read"),
        ("gfct 2 0 0 0", "field.gfc:9: .* cannot be read"),
        ("gfc 2 0 0 0\ngfc 2 0 0 0", "field.gfc:10: .* given twice"),
        ("trnd 2 0 0 0", 'field.gfc:9: put this term after its "gfct"'),
        ("wave 2 0 0 0", 'field.gfc:9: "wave" is not a key'),
        ("gfc 1 0 0 0", "ends at degree 1"),
    ],
)
def test_a_bad_line_is_refused_by_its_number(body, complaint):
    with pytest.raises(InputError, match=complaint):
        read(body)


def test_a_study_takes_its_files_varying_terms_at_its_own_epoch(solve, tmp_path):
    (tmp_path / "varying.gfc").write_text(HEAD.format("") + VERSION_1)
    (tmp_path / "then.gfc").write_text(HEAD.format("") + f"gfc 2 0 {C20_LATER} 0")
    fields = "[varying.gfc, then.gfc, jgm3]"
    results = solve(
        STUDY, f"sweep: {{field: {{set: trajectory.forces.gravity.field, values: {fields}}}}}"
    )
    varying, then, built_in = results["end"]["position"].values[:, 0]
    assert np.linalg.norm(varying - then) < 1e-8
    assert np.linalg.norm(varying - built_in) > 0.1


@pytest.mark.parametrize(
    ("forces", "complaint"),
    [
        ("gravity: {degree: 71}", "gravity.degree: JGM-3 ends at 70"),
        ("gravity: {order: 3}", "gravity.order: it cannot exceed the degree"),
        ("gravity: {field: EGM96}", "gravity.field: there is no file .* give JGM-2, .* or the"),
        ("gravity: {field: study.yaml}", "gravity.field: study.yaml: this is not a gravity field"),
        ("gravity: {field: mars.gfc}", "gravity.field: .* its body or its units are unclear"),
        ("central_body: sun", "JGM-3 is a field of the Earth, but the central body is the Sun"),
    ],
)
def test_an_impossible_field_is_refused_by_its_key(solve, tmp_path, forces, complaint):
    mars = HEAD.format("").replace("0.3986004415D+15", "4.28e13") + "gfc 2 0 -8.7e-4 0"
    (tmp_path / "mars.gfc").write_text(mars)
    with pytest.raises(InputError, match=complaint):
        solve(STUDY, f"trajectory: {{forces: {{{forces}}}}}")
