import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CRUISE, write_study

from odpipe.errors import InputError
from odpipe.study.load import load_study
from odpipe.study.varied import Varied, vary


def axis_of(tmp_path, text):
    return load_study(write_study(tmp_path, CRUISE, f"sweep: {{axis: {{{text}}}}}")).axes[0]


@pytest.mark.parametrize(
    ("text", "coordinate", "unit"),
    [
        ("values: [4 cm, 1 m, 5 mm]", [4, 100, 0.5], "cm"),
        ("from: 0.01 mm/s, to: 0.04 mm/s, count: 4", [0.01, 0.02, 0.03, 0.04], "mm/s"),
        ("from: 1 cm, to: 1 m, count: 3, spacing: log", [1, 10, 100], "cm"),
        ("from: 12 h, to: 2 d, step: 18 h", [12, 30, 48], "h"),
        ("from: 1, to: 3, step: 1", [1, 2, 3], ""),
        ("values: [[DSS-14], [DSS-14, DSS-43]]", ["DSS-14", "DSS-14, DSS-43"], ""),
        (
            "from: 2026-01-01, to: 2026-04-01, step: 90 d",
            ["2026-01-01T00:00:00.000", "2026-04-01T00:00:00.000"],
            "UTC",
        ),
    ],
)
def test_a_coordinate_is_in_the_unit_of_the_first_value_as_typed(tmp_path, text, coordinate, unit):
    axis = axis_of(tmp_path, f"set: solution.data_span, {text}")
    assert (axis.coordinate, axis.unit) == (coordinate, unit)


def test_each_case_of_a_sweep_equals_the_study_run_alone(solve):
    sweep = """
sweep:
  site: {set: stations.goldstone.longitude, values: [243.1105 deg, 100 deg]}
  cutoff: {set: solution.elevation_cutoff, values: [6 deg, 15 deg, 25 deg]}
  wet: {set: parameters.troposphere_wet.sigma, from: 1 cm, to: 3 cm, count: 3}
"""
    swept = solve(CRUISE, sweep)["sky"].sel(site=100, cutoff=15, wet=2)
    alone = """
stations: {goldstone: {longitude: 100 deg}}
solution: {elevation_cutoff: 15 deg}
parameters: {troposphere_wet: {sigma: 2 cm}}
"""
    assert np.array_equal(swept["covariance"], solve(CRUISE, alone)["sky/covariance"])


def test_two_axes_cannot_set_the_same_thing(tmp_path):
    twice = "sweep: {a: &axis {set: solution.data_span, values: [1 d]}, b: *axis}"
    with pytest.raises(InputError, match="also set by the axis a"):
        load_study(write_study(tmp_path, CRUISE, twice))


def test_extends_merges_tables_and_replaces_another_form_of_the_same_thing(tmp_path):
    changes = """
trajectory: {state: {center: sun, position: [1 au, 0 au, 0 au], velocity: [0 m/s, 30 km/s, 0 m/s]}}
tracking: {doppler: {stop: 1993-08-01}}
parameters: {troposphere_wet: null}
"""
    study = load_study(write_study(tmp_path, "name: base\n" + CRUISE, changes, name="child"))
    doppler = study.section("tracking").values[0].value["doppler"]
    assert study.name == "child"
    assert (doppler.duration, doppler.interval) == (None, 600.0)
    assert study.names("parameters") == ["station_longitude"]
    assert study.section("trajectory").values[0].value.state.position[0] == 149597870.7


def test_in_a_list_of_extends_the_later_goes_over_the_earlier(tmp_path):
    def wet(*bases):
        (tmp_path / "study.yaml").write_text(f"extends: [{', '.join(bases)}]")
        study = load_study(tmp_path / "study.yaml")
        return str(study.section("parameters").values[0].value["troposphere_wet"].sigma)

    (tmp_path / "cruise.yaml").write_text(CRUISE)
    assert wet("cruise.yaml", "budgets/dsn.yaml") == "0.5 cm"
    assert wet("budgets/dsn.yaml", "cruise.yaml") == "4 cm"
    (tmp_path / "budgets").mkdir()
    (tmp_path / "budgets" / "dsn.yaml").write_text("parameters: {troposphere_wet: {sigma: 7 cm}}")
    assert wet("cruise.yaml", "budgets/dsn.yaml") == "7 cm"


@given(st.data())
def test_vary_equals_the_function_applied_to_every_case(data):
    def varied():
        shape = [data.draw(st.sampled_from([1, length])) for length in (2, 3, 4)]
        size = int(np.prod(shape))
        numbers = data.draw(st.lists(st.integers(0, 3), min_size=size, max_size=size))
        values, index = np.unique(numbers, return_inverse=True)
        return Varied(values.tolist(), index.reshape(shape))

    def whole(one):
        return np.broadcast_to(np.array(one.values)[one.index], (2, 3, 4))

    first, second = varied(), varied()
    result = vary(lambda a, b: a * b, first, second, key=int)
    assert np.array_equal(whole(result), whole(first) * whole(second))
    assert len(set(result.values)) == len(result.values)


def test_what_one_axis_removes_another_does_not_bring_back(solve):
    sweep = """
sweep:
  wet: {set: parameters.troposphere_wet.sigma, values: [1 cm, 4 cm]}
  air: {cases: {with: {}, without: {parameters.troposphere_wet: null}}}
"""
    without = solve(CRUISE, sweep)["sky/sigma_sky_position"].sel(air="without")
    expected = solve(CRUISE, "parameters: {troposphere_wet: null}")["sky/sigma_sky_position"]
    assert without.values.ravel().tolist() == [expected.item()] * 2


def test_two_axes_cannot_set_the_same_thing_through_whole_sections(tmp_path):
    twice = "sweep: {a: &axis {cases: {one: {solution: {data_span: 1 d}}}}, b: *axis}"
    with pytest.raises(InputError, match=r"solution\.data_span is also set by the axis a"):
        load_study(write_study(tmp_path, CRUISE, twice))


def test_a_range_of_dates_steps_over_a_leap_second(tmp_path):
    axis = axis_of(tmp_path, "set: trajectory.epoch, from: 2016-12-31, to: 2017-01-02, step: 1 d")
    assert axis.coordinate == [
        f"{day}T00:00:00.000" for day in ("2016-12-31", "2017-01-01", "2017-01-02")
    ]


def test_an_extending_study_may_give_an_axis_new_values_alone(tmp_path):
    base = CRUISE + "sweep: {span: {set: solution.data_span, from: 1 d, to: 9 d, count: 3}}"
    study = load_study(write_study(tmp_path, base, "sweep: {span: {values: [4 d]}}"))
    assert [one.value.data_span for one in study.section("solution").values] == [4 * 86400]


def test_a_followed_path_starts_at_the_earliest_mapping_in_any_order(solve):
    study = """
trajectory: {ephemeris: mars}
parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}
mapping: {late: {frame: icrf, times: [2021-03-01]}, early: {frame: icrf, times: [2021-01-01]}}
"""
    assert solve(study)["early/sigma_x_position"].item() == pytest.approx(1.0)
