"""Each study that would mislead says so, and its remedy makes the warning go."""

import re

import pytest
from project import Project
from studies import APPROACH, COASTING, CUBESAT, LUNAR_ORBITER, THREE_DAYS, warned
from support import ROOT

from odpipe.cautions import CODES
from odpipe.errors import InputError

BURN = "trajectory: {manoeuvres: {tcm: {time: arrival - 8 d, delta_v: [5 m/s, 0 m/s, 0 m/s]}}}\n"
WINDOWS = "[epoch + 10 d, epoch + 11 d], [epoch + 18 d, epoch + 19 d], [epoch + 20 d, epoch + 21 d]"
DROPPED_PASS = f"""
tracking: {{range: null, doppler: {{stop: null, windows: [[epoch, epoch + 1 d], {WINDOWS}]}}}}
parameters: {{state: {{position_sigma: 1000 km, velocity_sigma: 1 m/s}}}}
sweep:
  passes: {{cases: {{all: {{}}, first dropped: {{tracking.doppler.windows: [{WINDOWS}]}}}}}}
"""


def low_orbit(base):
    return f"extends: budgets/low-orbit.yaml\n{base}"


@pytest.mark.parametrize(
    "study",
    [APPROACH, THREE_DAYS, f"extends: budgets/dsn.yaml\n{APPROACH}"],
    ids=["approach", "three days", "with the budget"],
)
def test_a_sound_study_has_none(solve, study):
    assert warned(solve(study)) == {}


def test_a_low_orbit_needs_an_error_of_gravity(solve):
    bare = solve(LUNAR_ORBITER)
    assert "the Moon" in warned(bare)["perfect_gravity"]
    assert bare["orbit/sigma_position"].item() < 1e-3
    honest = solve(low_orbit(LUNAR_ORBITER))
    assert warned(honest) == {}
    assert honest["orbit/sigma_position"].item() > 0.01  # LRO is reconstructed to about 10 m


def test_a_prediction_needs_a_force_that_varies(solve):
    assert "7.0 d past the data" in warned(solve(CUBESAT))["steady_forces"]
    honest = solve(low_orbit(CUBESAT))
    assert warned(honest) == {}
    assert 10 < honest["predict/sigma_along_track_position"].item() < 100


@pytest.mark.parametrize(
    ("entry", "codes"),
    [
        ("per: 1 h, start: epoch + 300 d", "perfect_gravity steady_forces no_effect"),
        ("per: 1 min, start: epoch + 1 h, stop: epoch + 80 min", "perfect_gravity steady_forces"),
        ("per: 1 h, components: cross_track", "perfect_gravity steady_forces"),
        ("per: 100 d", "steady_forces"),
    ],
)
def test_a_push_that_does_little_silences_nothing(solve, entry, codes):
    changes = f"parameters: {{acceleration: {{role: consider, sigma: 1e-10 km/s^2, {entry}}}}}"
    assert list(warned(solve(LUNAR_ORBITER, changes))) == codes.split()


def test_the_budget_does_not_hide_that_drag_is_not_modelled(solve):
    bare = CUBESAT.replace("    drag: {area: 0.12 m^2, mass: 12 kg}\n", "")
    results = solve(low_orbit(bare.replace("drag: {role: estimate}", "state: {}")))
    assert '"drag"' in warned(results)["steady_forces"]


def test_a_sigma_of_ones_own_is_no_longer_the_budgets(solve):
    changes = """
parameters: {troposphere_wet: {sigma: 4 cm}, quasar_position: {sigma: 1 nrad}, station_zz: null}
"""
    results = solve(f"extends: budgets/dsn.yaml\n{APPROACH}", changes)
    assert re.search('did you mean "station_z".*\n.*quasar', warned(results)["no_effect"])
    assert '"4 cm","no",""' in results.attrs["filter"]


def test_a_long_prediction_in_deep_space_needs_some_force(solve):
    later = "mapping: {sky: {times: [data_end + 60 d]}}\n"
    assert list(warned(solve(THREE_DAYS, later))) == ["steady_forces"]
    assert warned(solve(f"extends: budgets/dsn.yaml\n{THREE_DAYS}", later)) == {}


def test_a_burn_needs_an_execution_error(solve):
    assert "tcm" in warned(solve(APPROACH, BURN))["perfect_burn"]
    assert warned(solve(APPROACH, BURN + "parameters: {manoeuvre: {sigma: 5 cm/s}}")) == {}
    across = solve(APPROACH, BURN + "parameters: {manoeuvre: {role: consider, sigma: {z: 5 cm/s}}}")
    assert "perfect_burn" in warned(across)
    assert "Manoeuvres: tcm (x, y)" in across.attrs["taken_as_perfect"]


def test_a_burn_that_a_parameter_leaves_out_is_named(solve):
    changes = """
trajectory: {manoeuvres: {first: {time: arrival - 20 d}, last: {time: arrival - 8 d}}}
parameters: {manoeuvre: {role: consider, sigma: {first: 1 mm/s}}}
"""
    text = warned(solve(APPROACH, changes))["perfect_burn"]
    assert "last" in text
    assert "first" not in text


def test_a_truth_that_no_sigma_includes(solve):
    changes = """
trajectory: {forces: {gravity: {degree: 4}, drag: null}}
tracking: {rr: {duration: 12 h}}
parameters: {drag: null}
truth: {forces: {gravity: {field: JGM-3, degree: 12}}}
mapping: {predict: {times: [data_end + 12 h]}}
sweep: {method: {set: solution.method, values: [fit, covariance]}}
"""
    said = warned(solve(CUBESAT, changes))
    assert re.search("truth.forces .*in 1 of 2 cases", said["truth_unused"])
    assert re.search("sigmas from the truth.*in 1 of 2 cases", said["wrong_sigma"])


def test_an_axis_that_moves_the_cutoff_without_setting_it(solve):
    for moving in ("data_span: 19.5 d", "data_cutoff: data_start + 19.5 d"):
        moved = solve(APPROACH, f"{DROPPED_PASS}solution: {{{moving}}}")
        assert "passes" in warned(moved)["moving_cutoff"]
    fixed = solve(APPROACH, DROPPED_PASS + "solution: {data_cutoff: epoch + 19.5 d}")
    assert "moving_cutoff" not in warned(fixed)
    every, fewer = fixed["arrival/sigma_b_major"].values.ravel()
    assert fewer > every


def test_a_set_without_samples_is_named(solve):
    changes = "trajectory: {state: {declination: 80 deg}}\ntracking: {dop: {stations: [DSS-43]}}"
    assert '"dop" has no samples: DSS-43' in warned(solve(THREE_DAYS, changes))["empty_set"]


@pytest.mark.parametrize(
    ("key", "value", "code"),
    [
        ("solution.weights.dop.exponent", "4", "no_effect"),
        ("solution.convergence", "0.5", "no_effect"),
        ("tracking.dop.pass_offset", "2 h", "no_effect"),
        ("tracking.dop.ground_frequency", "2 GHz", "no_effect"),
        ("truth.offsets", "{troposphere_wet: 1 m}", "truth_unused"),
        ("truth.forces", "{radial_acceleration: 1e-9 km/s^2}", "truth_unused"),
    ],
)
def test_a_key_and_an_axis_without_effect(solve, key, value, code):
    said = warned(solve(THREE_DAYS, f"sweep: {{k: {{cases: {{a: {{}}, b: {{{key}: {value}}}}}}}}}"))
    assert re.search(f"{key} .*in 1 of 2 cases", said[code])
    assert "every value of the axis k gives the same results" in said["no_effect"]


def test_a_parameter_that_touches_nothing_unless_it_is_optional(solve):
    quasar = "parameters: {quasar_position: {role: consider, sigma: 1 nrad, optional: %s}}"
    assert "quasar_position" in warned(solve(THREE_DAYS, quasar % "false"))["no_effect"]
    results = solve(THREE_DAYS, quasar % "true")
    assert warned(results) == {}
    assert "quasar_position" not in results["sky/source"]


def test_a_sweep_that_brings_in_a_parameter_asks_for_its_role(solve):
    sweep = "sweep: {dry: {set: parameters.troposphere_dry.sigma, values: [5 cm, 6 cm]}}\n"
    assert "troposphere_dry" in warned(solve(THREE_DAYS, sweep))["role_assumed"]
    listed = "parameters: {troposphere_dry: {role: consider, sigma: 1 cm}}"
    assert warned(solve(THREE_DAYS, sweep + listed)) == {}


@pytest.mark.parametrize("entry", ["role: ignore", "role: consider, velocity_sigma: null"])
def test_a_state_that_is_taken_as_known(solve, entry):
    results = solve(COASTING, f"parameters: {{state: {{{entry}}}}}")
    assert "perfect_state" in warned(results)
    assert "the state at the epoch" in results.attrs["taken_as_perfect"]


def test_a_b_plane_about_a_far_body(solve):
    changes = "mapping: {arrival: {body: jupiter, times: [arrival - 9 d]}}"
    assert "Jupiter" in warned(solve(APPROACH, changes))["far_target"]


def test_a_warning_stays_with_its_own_cases_in_a_shared_store(solve):
    sweep = "sweep: {cutoff: {set: solution.elevation_cutoff, values: [10 deg, 89 deg]}}"
    assert "in 1 of 2 cases" in warned(solve(THREE_DAYS, sweep))["empty_set"]
    assert warned(solve(THREE_DAYS, "solution: {elevation_cutoff: 10 deg}")) == {}


def test_accept_moves_a_warning_among_the_assumptions(solve):
    results = solve(APPROACH, BURN + "accept: [perfect_burn]")
    assert warned(results) == {}
    assert list(warned(results, "accepted")) == ["perfect_burn"]
    with pytest.raises(InputError, match="perfect_burn"):
        solve(APPROACH, "accept: [perfect_brun]")


def test_they_survive_the_cache_and_fail_a_strict_check(tmp_path):
    """One comes from the plan, and one from a stage."""
    burn = "  manoeuvres: {tcm: {time: epoch + 1 d}}\nparameters:"
    text = THREE_DAYS.replace("parameters:", burn).replace("15 deg", "80 deg")
    project = Project(tmp_path, text.replace("DSS-14, DSS-43", "DSS-43"))
    project.compute()
    again = project.attempt()
    assert again.returncode == 0
    assert re.search("warning: perfect_burn: .*warning: empty_set: ", again.stderr, re.DOTALL)
    assert project.odpipe("check", "results/study").returncode == 0
    assert project.odpipe("check", "--strict", "results/study").returncode == 1

    project.edit("trajectory:", "accept: [perfect_burn]\ntrajectory:")
    assert project.planned() == {}
    assert list(warned(project.compute())) == ["empty_set"]
    project.edit("[perfect_burn]", "[perfect_burn, empty_set]")
    project.compute()
    assert project.odpipe("check", "--strict", "results/study").returncode == 0


@pytest.mark.slow
def test_another_study_of_the_same_name_says_what_it_replaces(tmp_path, capsys):
    first, second = (Project(tmp_path / name, THREE_DAYS) for name in ("mars", "venus"))
    second.results = first.results
    second.edit("2.0e8 km", "1e8 km")
    first.compute()
    first.edit("2 cm", "3 cm")
    first.compute()
    assert "replaces" not in capsys.readouterr().err
    second.compute()
    assert re.search("replaces .* those of .*mars.study.yaml", capsys.readouterr().err)


def test_the_manual_explains_every_code():
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE) == list(CODES)
