"""Each edit computes what it touches and no more, and gives what an empty store would."""

import ast
import json
import os
import shutil

import pytest
from project import SWEEP, Project, assert_same_bits
from support import ROOT

from odpipe.pipeline import versions
from odpipe.study.document import dump, parse


def counts(planned):
    return {rule: count for rule, (count, _) in planned.items()}


def test_comments_order_units_and_a_moved_folder_compute_nothing(sweep, tmp_path):
    before = sweep.load()
    head, mark, tail = SWEEP.partition("parameters:")
    sweep.study.write_text(f"# a comment\n{mark}{tail}{head}")
    sweep.edit("role: consider, sigma: 4 cm", "sigma: 40 mm, role: consider")
    sweep.edit("600 s", "10 min")
    moved = Project(sweep.folder.rename(tmp_path / """it's "{moved}" $HOME (1)"""))
    assert moved.run() == {}
    assert_same_bits(moved.load(), before)
    assert "40 mm" in moved.load().attrs["study"]

    shutil.rmtree(moved.results / ".snakemake")
    assert moved.plan().jobs == []


def test_no_order_of_keys_at_any_depth_counts(sweep):
    def backwards(tree):
        return {k: backwards(tree[k]) for k in reversed(tree)} if isinstance(tree, dict) else tree

    sweep.study.write_text(dump(backwards(parse(SWEEP, sweep.study))))
    assert sweep.study.read_text().startswith("sweep")
    assert sweep.planned() == {}


@pytest.mark.slow
def test_touched_files_need_no_job_at_all(low_orbit):
    published = (low_orbit.published / "results.nc").stat().st_mtime_ns
    for file in [low_orbit.folder / "field.gfc", *low_orbit.store.rglob("*.*")]:
        os.utime(file)
    assert low_orbit.run() == {}
    assert (low_orbit.published / "results.nc").stat().st_mtime_ns == published


def test_a_consider_sigma_computes_only_mappings_and_going_back_nothing(sweep, afresh):
    before = sweep.load()
    sweep.edit("sigma: 4 cm", "sigma: 1 cm")
    assert sweep.planned() == {"mapping": (4, ["parameters.troposphere_wet.sigma: 4 cm -> 1 cm"])}
    assert sweep.run() == {"mapping": 4}
    assert_same_bits(sweep.load(), afresh(sweep))
    assert (sweep.load()["sky/sigma_los_position"] < before["sky/sigma_los_position"]).all()

    sweep.study.write_text(SWEEP)
    assert sweep.run() == {}
    assert_same_bits(sweep.load(), before)


def test_one_more_cutoff_computes_only_its_solutions_and_their_mappings(sweep, afresh):
    sweep.edit("[6 deg, 15 deg]", "[3 deg, 6 deg, 15 deg]")
    assert counts(sweep.planned()) == {"solution": 2, "mapping": 2}
    assert sweep.run() == {"solution": 2, "mapping": 2}
    assert_same_bits(sweep.load(), afresh(sweep))
    assert sweep.plan().jobs == []


def test_a_mapping_past_the_data_in_another_frame_needs_no_simulation_or_solution(sweep, afresh):
    sweep.edit("plane_of_sky, times: [1993-07-21T23:05:00 TDB]", "icrf, times: [1993-10-01]")
    assert sweep.run() == {"trajectory": 1, "mapping": 4}
    assert_same_bits(sweep.load(), afresh(sweep))


def test_a_station_computes_only_the_simulation_that_it_is_in(sweep, afresh):
    sweep.edit("243.1105 deg", "243.2 deg")
    why = ["stations.goldstone.longitude: 243.1105 deg -> 243.2 deg"]
    assert sweep.planned() == {"simulation": (1, why), "solution": (2, why), "mapping": (2, why)}
    assert sweep.run() == {"simulation": 1, "solution": 2, "mapping": 2}
    assert_same_bits(sweep.load(), afresh(sweep))


def test_an_input_files_contents_compute_what_depends_on_them(low_orbit, afresh):
    before = low_orbit.load()
    low_orbit.edit("-4.84e-4", "-4.85e-4", low_orbit.folder / "field.gfc")
    assert low_orbit.planned()["trajectory"] == (1, ["the contents of field.gfc"])
    assert low_orbit.run() == {"trajectory": 1, "simulation": 1, "solution": 1, "mapping": 1}
    assert_same_bits(low_orbit.load(), afresh(low_orbit))
    assert not low_orbit.load()["later/position"].equals(before["later/position"])


def test_a_change_to_the_code_computes_only_the_stages_that_reach_it(sweep):
    before = sweep.load()["sky/sigma_los_position"]
    budgets = sweep.use_own_code() / "stages" / "mapping" / "budgets.py"
    sweep.edit("sigma_of(variance(total))", "2 * sigma_of(variance(total))", budgets)
    stages = json.loads(sweep.odpipe("plan", "study.yaml", "--json").stdout)["stages"]
    assert stages["mapping"]["why"] == ["the code of the mapping stage"]
    assert sweep.run() == {"mapping": 4}
    assert sweep.load()["sky/sigma_los_position"].equals(2 * before)


def test_the_digests_of_the_code_follow_every_import():
    for file in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(one.name.startswith("odpipe.") for one in node.names), file
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, file


def test_a_new_version_of_a_data_package_computes_everything(sweep, monkeypatch):
    installed = versions._installed
    monkeypatch.setattr(versions, "_installed", lambda n: "9" if "iers" in n else installed(n))
    for function in ("stage_versions", "package_versions"):
        uncached = getattr(versions, function).__wrapped__
        monkeypatch.setattr(f"odpipe.pipeline.planning.planner.{function}", uncached)
    planned = sweep.planned()
    assert counts(planned) == {"trajectory": 1, "simulation": 2, "solution": 4, "mapping": 4}
    assert planned["solution"][1][0].startswith("the version of astropy-iers-data")


def test_the_schedule_computes_the_simulations_and_what_follows(sweep):
    sweep.edit("600 s", "900 s")
    assert counts(sweep.planned()) == {"simulation": 2, "solution": 4, "mapping": 4}


def test_one_more_weighting_computes_only_the_new_solutions(sweep):
    sweep.study.write_text(
        SWEEP + "  weighting: {cases: {flat: {}, steep: "
        "{solution.weights.doppler: {elevation_sigma: 0.03 mm/s}}}}\n"
    )
    assert counts(sweep.planned()) == {"solution": 4, "mapping": 4}


def test_each_stage_names_only_the_changes_that_reach_it(sweep):
    sweep.edit("sigma: 4 cm", "sigma: 2 cm")
    sweep.edit("15 deg]", "20 deg]")
    sweep.edit("[DSS-43]", "[DSS-63]")
    why = {rule: [w.split(":")[0] for w in whys] for rule, (_, whys) in sweep.planned().items()}
    station = "sweep.site.cases.south.tracking.doppler.stations"
    assert why == {
        "simulation": [station],
        "solution": ["sweep.cutoff.values", station],
        "mapping": ["parameters.troposphere_wet.sigma", "sweep.cutoff.values", station],
    }


def test_a_changed_figure_only_publishes(sweep):
    sweep.study.write_text(
        SWEEP + "figures: {f: {quantities: [sky/sigma_los_position], x: cutoff}}"
    )
    assert [job.rule for job in sweep.plan().jobs] == ["publish"]


@pytest.mark.slow
def test_studies_in_one_run_share_their_cases(tmp_path, afresh):
    project = Project(tmp_path, SWEEP)
    other = Project(tmp_path)
    other.study, other.published = tmp_path / "other.yaml", project.results / "other"
    other.study.write_text(SWEEP.replace("[6 deg, 15 deg]", "[15 deg, 20 deg]"))
    computed = project.run("other.yaml")
    assert computed == {"trajectory": 1, "simulation": 2, "solution": 6, "mapping": 6}
    for one in (project, other):
        assert_same_bits(one.load(), afresh(one))
        assert one.plan().jobs == []


def test_a_deleted_or_cut_result_is_published_again(analytic, without_report):
    (analytic.published / "notes.txt").write_text("mine")
    (analytic.published / "results.nc").write_bytes(b"")
    assert [job.rule for job in analytic.plan().jobs] == ["publish"]
    analytic.compute()
    # What the earlier report had has gone with it, and the user's own file has stayed.
    names = {file.name for file in analytic.snapshot()}
    assert names == {".published.json", "notes.txt", "results.nc"}
