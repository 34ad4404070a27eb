"""What a user of Snakemake expects of any workflow."""

import re
import subprocess
import sys

import pytest
from project import ANALYTIC, LOW_ORBIT, Project, assert_same_bits, contents
from support import CRUISE, ROOT

import odpipe
from odpipe.errors import InputError
from odpipe.pipeline.planning.packing import LOCAL
from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.pipeline.running.executors import choose_executor

SLOW = pytest.mark.slow
STAGES = ("trajectory", "simulation", "solution", "mapping")
MINE = """
import odpipe

rule all:
    input: "title.txt"

module orbit:
    snakefile: odpipe.SNAKEFILE
    config: {"studies": ["study.yaml"], "title": config.get("title", "First")}

use rule * from orbit as orbit_*

use rule analytic from orbit as orbit_analytic with:
    resources: mem_mb=99

rule mine:
    input: "results/study/results.nc"
    output: "title.txt"
    shell: "grep -o '<title>.*' results/study/report.html > {output}"

rule nested:
    input: "results/study/results.nc"
    run:
        odpipe.run("study.yaml", set={"name": "other"})

rule other:
    output: "results/mine/results.nc"
    shell: "touch {output}"
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A study of all four stages, which plain Snakemake has run."""
    project = Project(tmp_path_factory.mktemp("finished"), CRUISE.replace("10 d", "3 d"))
    assert project.computed_by(project.snakemake) == dict.fromkeys(STAGES, 1)
    return project


@pytest.fixture
def cruise(finished, tmp_path):
    return finished.copied_to(tmp_path / "cruise")


@SLOW
def test_config_and_set_give_the_answer_of_the_edited_file(cruise, afresh):
    config = "--config", "solution={elevation_cutoff: 25 deg}", "parameters={station_longitude: ~}"
    assert cruise.computed_by(lambda: cruise.snakemake(*config)) == dict.fromkeys(STAGES[1:], 1)
    by_config = cruise.load()
    changes = "solution.elevation_cutoff=25 deg", "parameters.station_longitude=null"
    assert cruise.run(*config) == cruise.run("--set", changes[0], "--set", changes[1]) == {}
    assert_same_bits(cruise.load(), by_config)
    cruise.edit("6 deg\n", "25 deg\n")
    cruise.edit("  station_longitude: {role: consider, sigma: 30 cm}\n", "")
    assert_same_bits(afresh(cruise), by_config)


@SLOW
def test_forcing_computes_again_and_gives_the_same_bits(cruise):
    before = cruise.load()
    assert cruise.run("--forceall") == dict.fromkeys(STAGES, 1)
    forced = cruise.computed_by(lambda: cruise.snakemake("--forcerun", "solution"))
    assert forced == {"solution": 1, "mapping": 1}
    assert_same_bits(cruise.load(), before)
    assert "Nothing to be done" in cruise.snakemake().stderr


def test_a_forced_rule_plans_itself_and_what_follows_and_drops_the_old_files(sweep):
    assert choose_executor(1, [], ["-R", "simulation"]).forced == ["simulation"]
    plan = Plan(prepare([sweep.study]), sweep.results, 1, LOCAL, ["simulation"])
    assert [job.rule for job in plan.jobs] == [*STAGES[1:], "publish"]
    plan.write()
    assert {file.parent.name for file in sweep.store.glob("*/*.ok")} == {"trajectory"}


@SLOW
@pytest.mark.parametrize("cleaned", [False, True])
def test_the_views_of_a_finished_study_show_all_its_rules_and_change_nothing(cruise, cleaned):
    assert not cleaned or cruise.odpipe("clean").returncode == 0
    before, rules = contents(cruise.store), {*STAGES, "publish", "results", "all"}
    graph = cruise.attempt("--dag") if cleaned else cruise.snakemake("--rulegraph")
    assert set(re.findall(r'label = "([a-z]+)', graph.stdout)) == rules
    assert graph.stdout.startswith("digraph") and graph.stdout.rstrip().endswith("}")
    if not cleaned:
        table = [line.split("\t") for line in cruise.snakemake("--summary").stdout.splitlines()]
        assert {row[2] for row in table if row[-1] == "no update"} == rules - {"all"}
        assert cruise.attempt("--report", "made.html").returncode == 0
        assert "summary.csv" in (cruise.folder / "made.html").read_text()
    assert contents(cruise.store) == before


@pytest.mark.slow
def test_a_dry_run_leaves_the_store_and_a_failed_jobs_log_as_they_were(analytic):
    analytic.edit("[6 h, 8 h]", "[6 h, 8 h, 10 h]")
    assert analytic.attempt(fault="analytic 4000").returncode == 1
    before = contents(analytic.store)
    assert any(path.suffix == ".log" and b"too large" in data for path, data in before.items())
    for done in (analytic.attempt("--dry-run"), analytic.snakemake("--dry-run")):
        assert done.returncode == 0 and "rule analytic" in done.stdout, done.stderr
    assert contents(analytic.store) == before


@SLOW
def test_as_a_module_it_obeys_its_config_and_a_users_rule_follows_its_results(tmp_path):
    project = Project(tmp_path, ANALYTIC)
    (tmp_path / "Snakefile").write_text(MINE)
    assert project.computed_by(project.snakemake) == {"analytic": 2}
    assert "First" in (tmp_path / "title.txt").read_text()
    assert "Nothing to be done" in project.snakemake().stderr
    assert project.computed_by(lambda: project.snakemake("--config", "title=Second")) == {}
    assert "Second" in (tmp_path / "title.txt").read_text()
    forced = "results/mine/results.nc", "--forcerun", "orbit_analytic", "mine"
    assert project.computed_by(lambda: project.snakemake(*forced)) == {"analytic": 2}
    assert (project.results / "mine" / "results.nc").exists()
    assert "is held by the workflow that runs this" in project.snakemake("nested").stderr
    project.study.write_text(LOW_ORBIT.replace("5.6 km/s", "0 km/s"))
    assert "the orbit hits the ground" in project.snakemake().stderr


@SLOW
def test_a_module_takes_a_prefix_and_a_study_as_its_config(tmp_path):
    project = Project(tmp_path, ANALYTIC)
    (tmp_path / "Snakefile").write_text(
        'import odpipe\nconfigfile: "study.yaml"\nmodule orbit:\n    snakefile: odpipe.SNAKEFILE\n'
        '    config: config\n    prefix: "sub"\nuse rule * from orbit\n'
    )
    done = project.snakemake("sub/results/study/results.nc")
    assert done.returncode == 0, done.stderr
    assert odpipe.load(tmp_path / "sub/results/study")["pass"].sizes["length"] == 2


@pytest.mark.slow
def test_another_workflows_default_profile_and_a_read_only_home_do_no_harm(tmp_path, monkeypatch):
    project = Project(tmp_path, ANALYTIC)
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("executor: none-such\ndryrun: true")
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(project.study))  # even root can make no folder in a file
    done = project.attempt()
    assert (done.returncode, done.stderr) == (0, "")
    assert project.load()["pass"].sizes["length"] == 2


@pytest.mark.parametrize("plain", [False, pytest.param(True, marks=SLOW)])
@pytest.mark.slow
def test_a_study_with_no_answer_does_not_keep_the_others_from_being_published(tmp_path, plain):
    project = Project(tmp_path, ANALYTIC)
    (tmp_path / "a.yaml").write_text(LOW_ORBIT.replace("5.6 km/s", "0 km/s"))  # it falls
    if plain:
        done = project.snakemake("--config", "studies=[a.yaml]")
    else:
        done = project.odpipe("run", "a.yaml", "study.yaml", "--cores", "1")
    assert done.returncode == (1 if plain else 2)
    assert "a: later: no case has an answer" in done.stderr
    assert "Results are in results/study" in done.stdout and "results/a" not in done.stdout


def test_the_tasks_of_unlike_studies_share_no_job(tmp_path):
    first = Project(tmp_path, LOW_ORBIT).study
    (tmp_path / "other.yaml").write_text(LOW_ORBIT.replace("7000 km", "7100 km"))
    plan = Plan(prepare([first, tmp_path / "other.yaml"]), tmp_path / "results", slots=1)
    assert all(len({label for _, label in job.spec.tasks}) == 1 for job in plan.jobs)


@pytest.mark.parametrize(
    "words",
    [
        *("--touch", "--delete-all-output", "--use-conda", "--sdm apptainer", "--cache"),
        *("--directory there", "--snakefile mine.smk", "--immediate-submit", "--all-temp"),
        *("--shared-fs-usage none", "--forcerun soluton", "--until nothing", "--archive a.tar"),
        *("--until results", "--allowed-rules all", "--forcerun results/study/results.nc"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused_by_name(words):
    with pytest.raises(InputError, match=f"^{words.split()[0]}"):
        choose_executor(1, [], words.split())


@pytest.mark.slow
def test_a_report_of_results_that_an_edit_has_outdated_is_refused(analytic):
    done = analytic.attempt("--set", "title=Another", "--report", "made.html")
    assert done.returncode == 2 and "--report cannot be honoured" in done.stderr


@SLOW
def test_plain_snakemake_refuses_them_too(analytic):
    before, done = analytic.snapshot(), analytic.snakemake("--delete-all-output")
    assert done.returncode == 2 and "--delete-all-output cannot be honoured" in done.stderr
    assert analytic.snapshot() == before


@SLOW
def test_snakemakes_lint_finds_only_that_the_rules_name_no_software():
    """They run in the Python that planned them, since its versions are in every key."""
    line = [sys.executable, "-m", "snakemake", "--lint"]
    said = subprocess.run(line, cwd=ROOT, capture_output=True, text=True).stderr
    titles = set(re.findall(r"^ +\* (.*):$", said, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
