"""Schedule design through study files. A rerun of the ordinary stages is the usual authority."""

import shutil

import numpy as np
import pytest
from schedules import APPROACH, FIFTEEN, FOUR_DAYS
from support import compute, warnings_of, write_study

from odpipe.errors import InputError
from odpipe.measurements.links import Link, Route
from odpipe.measurements.observables.range import Range
from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.report.expectations import judge
from odpipe.specs.schedule import Sampling
from odpipe.stages.schedule.contacts import LinkPass, StationPass, antenna_hours

# From a separate prototype, with its own trajectory, partials and dense least squares.
WORTHS = [1.3608, 2.3711, 0.2413, 2.1690, 2.0848, 2.3386, -0.3042, 0.5725, -0.5767, 1.5179]
WORTHS += [-1.1366, 0.0196, 13.5483, 4.6860, 5.9249]
OPTIMA = {2: 115.16, 3: 94.56, 4: 86.24, 5: 75.26, 6: 74.73, 7: 71.44, 8: 70.92, 10: 71.32}
OPTIMA |= {12: 71.90, 15: 75.78}


@pytest.fixture
def rerun(solve, tmp_path):
    """The mapping of the study just solved, with a published file for some sets' windows."""

    def run(file, sets=("doppler", "range"), changes=""):
        shutil.copy(tmp_path / "results" / "study" / file, tmp_path / "chosen.csv")
        base = shutil.copy(tmp_path / "study.yaml", tmp_path / "designed.yaml")
        windows = ", ".join(f"{name}: {{windows: chosen.csv}}" for name in sets)
        text = f"name: again\nanalyses: null\nsweep: null\ntracking: {{{windows}}}\n{changes}"
        results = solve(base, text)
        shutil.copy(base, tmp_path / "study.yaml")
        return results["arrival"]

    return run


def published(design, name="best"):
    return float(design[name].sel(count=int(design["published"])))


def test_the_worths_of_fifteen_passes_are_the_prototypes(solve, rerun):
    design = solve(APPROACH, FIFTEEN + "analyses: {passes: {most: 3, robust: false}}")["passes"]
    assert design["with_all"] == pytest.approx(75.7825, rel=1e-4)
    assert design["worth"].values == pytest.approx(WORTHS, abs=1e-4 * 75.78)
    assert design["best"].values[1:] == pytest.approx([OPTIMA[2], OPTIMA[3]], rel=2e-4)
    assert design["tracked_by"].values[:3].tolist() == ["goldstone", "canberra", "madrid"]
    assert design["hours"].values == pytest.approx([6, 12, 18])
    assert design["chosen"].sum("pass").values.tolist() == [1, 2, 3]
    again = rerun("passes-windows.csv", ("doppler", "range_0", "range_10", "range_20"))
    assert again["sigma_b_major"].item() == pytest.approx(published(design), rel=1e-6)


@pytest.mark.slow
def test_the_optima_of_fifteen_passes_are_the_prototypes(solve):
    changes = "analyses: {passes: {robust: false, below: 72 km}}"
    design = solve(APPROACH, FIFTEEN + changes)["passes"]
    best = design["best"].sel(count=list(OPTIMA))
    assert best.values == pytest.approx(list(OPTIMA.values()), rel=2e-4)
    assert (design["fewest"], design["exhaustive"]) == (7, 1)


HARD = {
    "weights, cutoffs and correlated processes": """
solution:
  elevation_cutoff: 30 deg
  data_cutoff: epoch + 3.2 d
  weights: {doppler: {sigma: 0.2 mm/s, elevation_sigma: 0.1 mm/s}, range: {sigma: 30 cm}}
parameters:
  varying: {per: 9 h, sigma: 1e-10 km/s^2, correlation_time: 1 d}
  across: {per: 1 d, sigma: 1e-10 km/s^2, correlation_time: 2 d}
  troposphere_wet: {per: pass}
  station_z: {role: ignore}
""",
    "a baseline, a three-way link and a handover": """
tracking:
  doppler: {handover: true, pass_length: null, light_time: true}
  range: {pass_length: null, points_per_pass: 3}
  dor: {type: delta_dor, stations: [goldstone, canberra, madrid], duration: 2 d, interval: 10 min,
        points_per_pass: 1, noise: 50 ps}
  three: {type: doppler, link: three_way, transmitter: goldstone, stations: [canberra],
          duration: 4 d, interval: 10 min, noise: 0.1 mm/s}
""",
    "pictures, burns and several times": """
trajectory: {manoeuvres: {dumps: {time: epoch + 3 h, every: 8 h, until: epoch + 5 d}}}
tracking:
  camera: {type: optical, target: mars, interval: 12 h, duration: 4 d, noise: 20 urad}
  range: {passes_per_week: 4}
parameters:
  manoeuvre: {sigma: 1 mm/s}
  late: {type: acceleration, sigma: 1e-10 km/s^2, per: 1 d, start: epoch + 2 d, stop: epoch + 9 d}
solution: {weights: {camera: {sigma: 5 urad}}}
mapping: {arrival: {frame: rtn, body: null, times: [epoch - 1 d, epoch + 20 d, epoch + 2 d]}}
""",
    "weights taken for the noise, and no a priori for the state or a bias": """
solution: {weights: {doppler: {sigma: 1 mm/s}}}
parameters: {state: null, range_bias: {sigma: null, per: arc}}
mapping: {arrival: {noise: assumed}}
""",
}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * bool(k)) for k, n in enumerate(HARD)]
)
def test_the_shortcut_agrees_and_a_rerun_with_the_windows_gives_the_best(
    name, solve, rerun, tmp_path
):
    quantity = "position" if "rtn" in HARD[name] else "b_major"
    base = write_study(tmp_path, APPROACH, FOUR_DAYS, "short")
    goal = f"quantity: {quantity}, robust: {'delta_dor' not in HARD[name]}"
    results = solve(base, HARD[name] + f"analyses: {{passes: {{{goal}}}}}")
    design, sigma = results["passes"], f"sigma_{quantity}"
    assert "rough_design" not in results.attrs["warnings"]
    assert design["with_all"] == pytest.approx(results["arrival"][sigma].values.max(), rel=1e-9)
    assert design.attrs.get("kept") == ("camera" if "camera" in HARD[name] else None)
    sets = ["doppler", "range", *["dor", "three"] * ("delta_dor" in HARD[name])]
    if "dor" in sets:
        baselines = np.char.count(design["tracked_by"].values.astype(str), "+")
        assert baselines[design["chosen"].sel(count=3).values == 1].any()
    again = rerun("passes-windows.csv", sets)
    assert again[sigma].max() == pytest.approx(published(design), rel=1e-6)


def test_one_lost_is_the_worst_rerun_without_a_pass(solve, rerun, tmp_path):
    design = solve(APPROACH, FOUR_DAYS)["passes"]
    folder = tmp_path / "results" / "study"
    head, *rows = (folder / "passes-windows.csv").read_text().splitlines()
    assert len(rows) == design["published"] == 3
    sigmas = []
    for lost in rows:
        (folder / "lost.csv").write_text("\n".join([head, *(r for r in rows if r != lost)]))
        sigmas.append(rerun("lost.csv")["sigma_b_major"].item())
    assert published(design, "one_lost") == pytest.approx(max(sigmas), rel=1e-6)
    assert published(design, "one_lost") <= published(design, "even_one_lost")


@pytest.mark.slow
def test_each_case_of_a_sweep_has_its_own_passes_and_its_own_file(solve, rerun, tmp_path):
    cutoffs = ["epoch + 4 d", "epoch + 2 d", "epoch - 1 d"]
    sweep = f"""
sweep:
  cutoff: {{set: solution.data_cutoff, values: [{", ".join(cutoffs)}]}}
  robust: {{set: analyses.passes.robust, values: [true, false]}}
  wanted: {{set: analyses.passes.below, values: [1e5 km, 1 m]}}
"""
    results = solve(APPROACH, FOUR_DAYS + sweep)
    design = results["passes"].to_dataset()
    assert results["arrival"]["status"].dims == ("cutoff",)
    assert design["worth"].count("pass").values[:, 0, 0].tolist() == [12, 7, 0]
    assert "uses no pass" in design["status"].values[2, 0, 0]
    assert design["fewest"].isel(cutoff=0, robust=0).values == pytest.approx(
        [1, np.nan], nan_ok=True
    )
    assert "meets 0.00100 km" in results.attrs["warnings"]
    assert "(in 4 of 12 cases)" in results.attrs["warnings"]
    folder = tmp_path / "results" / "study"
    first = folder / design["windows_file"].values[0, 0, 0]
    assert (folder / "passes-windows.csv").read_text() == first.read_text()
    for cutoff, robust in ((0, 0), (1, 0), (1, 1)):
        case = design.isel(cutoff=cutoff, robust=robust, wanted=1)
        changes = f"solution: {{data_cutoff: {cutoffs[cutoff]}}}"
        again = rerun(case["windows_file"].item(), changes=changes)
        assert again["sigma_b_major"].item() == pytest.approx(published(case), rel=1e-6)


@pytest.mark.slow
def test_schedules_that_leave_the_orbit_unobservable_have_no_sigma(solve, tmp_path):
    base = write_study(tmp_path, APPROACH, FOUR_DAYS, "short")
    changes = """
tracking: {range: null, doppler: {points_per_pass: 2}}
parameters: {state: null, range_bias: null}
analyses: {passes: {most: 5}}
"""
    results = solve(base, changes)
    design = results["passes"]
    assert design["best"].notnull().values.tolist() == [False, False, True, True, True]
    assert design["one_lost"].notnull().values.tolist() == [False, False, False, True, True]
    assert design["published"] >= 4
    results = solve(base, changes.replace("most: 5", "most: 2"))
    assert "leaves the orbit unobservable" in results.attrs["warnings"]
    assert not (tmp_path / "results" / "study" / "passes-windows.csv").exists()


@pytest.mark.slow
def test_what_the_shortcut_cannot_follow_is_said_and_the_sigmas_stay_right(solve, rerun, tmp_path):
    """A force's value for a pass holds until the next, and so depends on the schedule."""
    base = write_study(tmp_path, APPROACH, FOUR_DAYS, "short")
    changes = """
tracking: {doppler: {stations: [madrid]}, range: {stations: [madrid]}}
parameters: {varying: {per: pass, sigma: 1e-9 km/s^2}}
analyses: {passes: {most: 2, robust: false}}
"""
    results = solve(base, changes)
    assert "rough_design" in results.attrs["warnings"]
    again = rerun("passes-windows.csv")
    assert again["sigma_b_major"].item() == pytest.approx(published(results["passes"]), rel=1e-6)


def test_antenna_hours_can_be_required_and_a_want_of_passes_is_not_blamed_on_most(solve):
    changes = """
tracking: {doppler: {duration: 2 d, stations: [canberra]}, range: null}
parameters: {range_bias: null}
analyses: {passes: {below: 1 km}}
expect:
  - {quantity: passes/hours, where: {count: 1}, below: 7 h}
  - {quantity: passes/all_hours, below: 700 min}
"""
    results = solve(APPROACH, changes)
    checks = [(one.verdict, round(one.ours)) for one in judge(results)]
    assert checks == [("met", 6), ("missed", 720)]
    assert "meets 1.00 km with any one pass lost" in results.attrs["warnings"]
    assert 'offer more passes, or raise "below"' in results.attrs["warnings"]


def test_a_new_requirement_searches_nothing_again_and_is_said_to_be_unmet(solve, tmp_path):
    plain = FIFTEEN + "analyses: {passes: {most: 2, robust: false, below: %s}}"
    results = solve(APPROACH, plain % "120 km")
    assert results["passes"]["fewest"] == 2
    assert "fragile_schedule" in results.attrs["warnings"]
    edited = write_study(tmp_path, APPROACH, plain % "50 km")
    stages = Plan(prepare([edited]), tmp_path / "results", 1).stages()
    assert (stages["schedule"]["cases"], stages["schedule"]["to_compute"]) == (1, 0)
    results = solve(APPROACH, plain % "50 km")
    assert np.isnan(results["passes"]["fewest"])
    assert (
        "meets 50.0 km; the best is published, and has 2 passes, with 115 km"
        in (results.attrs["warnings"])
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("analyses: {passes: {quantity: b_majr}}", "b_major"),
        ("analyses: {passes: {below: 3 s}}", "wrong unit"),
        ("analyses: {passes: {below: 0 km}}", "more than zero"),
        ("analyses: {passes: {mapping: other}}", 'no mapping "other"'),
        ("solution: {method: fit}", "covariance analysis"),
        ("mapping: {arrival: {data: so_far}}", "so_far"),
        ("solution: {weights: {doppler: {use: false}, range: {use: false}}}", "no station tracks"),
        ("sweep: {count: {set: analyses.passes.most, values: [2, 3]}}", "use this name"),
        ("sweep: {a: {set: analyses.other.most, values: [2, 3]}}", "can be swept"),
        (
            "sweep: {a: {set: analyses.passes.quantity, values: [b_major, time_of_flight]}}",
            "several units",
        ),
    ],
)
def test_a_design_that_cannot_be_made_is_refused(changes, words, tmp_path):
    with pytest.raises(InputError, match=words):
        prepare([write_study(tmp_path, APPROACH, changes)])


@pytest.mark.slow
def test_with_nothing_estimated_there_is_nothing_to_design(solve):
    changes = "parameters: {state: {role: consider}, steady: null, varying: null}"
    with pytest.raises(InputError, match="no pass can change it"):
        solve(APPROACH, FOUR_DAYS + changes)


@pytest.mark.slow
def test_the_page_shows_the_design_at_its_level_beside_a_loss_and_even_spacing(tmp_path):
    changes = FIFTEEN + "report: {sigmas: 3}\nanalyses: {passes: {most: 4, below: 50 km}}"
    design = compute(write_study(tmp_path, APPROACH, changes), tmp_path / "results")["passes"]
    folder = tmp_path / "results" / "study"
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "No schedule of up to 4 passes meets 150 km with any one pass lost" in page
    for name in ("best", "one_lost", "even", "floor"):
        assert f'"value">{3 * published(design, name):,.0f} km<' in page
    assert {"passes-hours", "passes-worth"} <= {f.stem for f in folder.glob("figures/*.png")}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["all,{},madrid,"], "needs a station"),
        (["madrid,{},mars,"], "chosen.csv:2"),
        (["madrid,{},,2027-05-10", "madrid,{},,2027-05-11"], "differs between rows"),
        (["madrid,{},,soon"], "chosen.csv:2: tags from"),
    ],
)
def test_a_fault_in_a_designed_table_is_refused(rows, words, tmp_path):
    lines = ["station,start,stop,with,tags from", *rows]
    table = "\n".join(line.format("2027-05-12T00:00,2027-05-13T00:00") for line in lines)
    (tmp_path / "chosen.csv").write_text(table)
    with pytest.raises(InputError, match=words):
        prepare([write_study(tmp_path, APPROACH, "tracking: {range: {windows: chosen.csv}}")])


def test_antenna_hours_count_both_ends_of_a_baseline_and_no_antenna_twice():
    def visit(hours, *path, far=""):
        link = Link("set", Range(), Route(path, far), ())
        first, last = 3600.0 * np.array(hours)
        return StationPass([LinkPass(link, Sampling(60.0), np.arange(0), first, last - 60, 60.0)])

    two_way, baseline = visit((0, 6), "a", "", "a"), visit((5, 7), "", "a", far="b")
    assert antenna_hours([baseline]) == 2 + 2
    assert antenna_hours([two_way, baseline]) == 7 + 2
    assert antenna_hours([two_way, visit((1, 4), "a", "", "c")]) == 6 + 3


def test_windows_that_cannot_repeat_the_samples_are_said(tmp_path):
    changes = """
tracking:
  doppler: {windows: [[epoch + 1 h, epoch + 9 d]]}
  range: {windows: [[epoch + 2 h, epoch + 9 d]]}
"""
    assert '"start"' in warnings_of(write_study(tmp_path, APPROACH, changes))["rough_design"]
    study = write_study(tmp_path, APPROACH.replace("madrid", "All"))
    assert "rename that station" in warnings_of(study)["rough_design"]
