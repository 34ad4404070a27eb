"""Cheap cases share jobs, slow ones spread, and no value depends on either."""

import pytest
from project import LOW_ORBIT, SWEEP, Project, assert_same_bits
from support import CRUISE, ROOT

from odpipe.pipeline.planning.packing import CLUSTER
from odpipe.pipeline.planning.planner import Plan, prepare

MANY = """
sweep:
  cutoff: {set: solution.elevation_cutoff, from: 6 deg, to: 30 deg, count: 25}
  weight: {set: solution.weights.doppler.elevation_sigma, from: 0.01 mm/s, to: 1 mm/s, count: 40}
  wet: {set: parameters.troposphere_wet.sigma, from: 1 cm, to: 9 cm, count: 100}
"""
FITS = CRUISE.replace("solution:\n", "truth: {draw: true}\nsolution:\n  method: fit\n")
CUTOFFS = "sweep: {cutoff: {set: solution.elevation_cutoff, values: [6 deg, 9 deg, 89 deg]}}"
SIGMAS = "  wet: {set: parameters.troposphere_wet.sigma, from: 1 cm, to: 9 cm, count: 3}\n"


def test_a_hundred_thousand_cheap_cases_take_few_jobs(tmp_path):
    plan = Plan(prepare([Project(tmp_path, CRUISE + MANY).study]), tmp_path, slots=2)
    cases = {rule: stage["to_compute"] for rule, stage in plan.stages().items() if stage["cases"]}
    assert cases == {"trajectory": 1, "simulation": 1, "solution": 1000, "mapping": 100_000}
    assert len(plan.jobs) <= 7


def test_slow_fits_fill_the_cores_or_the_cluster_and_ask_for_time_by_their_size(tmp_path):
    text = (
        FITS.replace("600 s", "5 s") + "sweep: {run: {set: truth.seed, from: 1, to: 96, step: 1}}"
    )
    prepared = prepare([Project(tmp_path, text).study])
    few, many = (
        [
            job.spec
            for job in Plan(prepared, tmp_path, slots, CLUSTER).jobs
            if job.rule == "solution"
        ]
        for slots in (2, 32)
    )
    assert len(few) <= 4 and len(many) == 32
    assert few[0].minutes > many[0].minutes


@pytest.mark.parametrize("text", [SWEEP + SIGMAS, FITS + CUTOFFS], ids=["sweep", "fit"])
def test_values_are_the_same_bits_with_one_case_in_each_task(tmp_path, monkeypatch, afresh, text):
    project = Project(tmp_path, text)
    packed, tasks = afresh(project), len(project.plan().jobs[-2].spec.tasks)
    monkeypatch.setattr("odpipe.pipeline.planning.ledger._TASK_SECONDS", 0.0)
    monkeypatch.setattr("odpipe.pipeline.planning.ledger._TASK_MEGABYTES", 0.0)
    assert len(project.plan().jobs[-2].spec.tasks) > tasks
    assert_same_bits(afresh(project), packed)


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.slow
def test_a_job_keeps_blas_to_one_thread_whatever_the_user_has_set(analytic, monkeypatch, warm):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    if not warm:  # a socket cannot have so long a path
        (folder := analytic.folder / ("long" * 30)).mkdir()
        monkeypatch.setenv("TMPDIR", str(folder))
    analytic.edit("30 deg", "31 deg")
    with analytic.held_at("analytic") as (_, job):
        assert ("odpipe.pipeline.job" in job.cmdline()) != warm
        assert job.environ()["OPENBLAS_NUM_THREADS"] == "1" or not warm
        assert job.num_threads() == 1


@pytest.mark.slow
def test_jobs_that_start_together_share_one_sound_compile_cache(tmp_path, monkeypatch, afresh):
    """The job that compiles must also get the same bits as those that load its work."""
    projects = [Project(tmp_path / name, LOW_ORBIT) for name in "abc"]
    expected = afresh(projects[0])
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    line = "odpipe", "run", "study.yaml", "--cores", "1"
    with projects[0].started(*line) as first, projects[1].started(*line) as second:
        assert (first.wait(), second.wait()) == (0, 0)
    written = {file: file.stat().st_mtime_ns for file in (tmp_path / "cache").rglob("*.nbc")}
    projects[2].run()
    assert written and all(file.stat().st_mtime_ns == time for file, time in written.items())
    for project in projects:
        assert_same_bits(project.load(), expected)


@pytest.mark.slow
def test_plain_snakemake_on_two_cores_gives_the_default_studys_values(tmp_path):
    project = Project(tmp_path)
    assert project.odpipe("init", ".").returncode == 0
    with project.started("snakemake", "-s", ROOT / "Snakefile", "--cores", "2") as run:
        said = run.stderr.read()
        assert run.wait() == 0, said
    assert len(list(project.store.glob("jobs/*/*.done"))) <= 30
    assert project.odpipe("run", "--cores", "1", "--results", "other").returncode == 0
    compared = project.odpipe("diff", "results/mars-observer", "other/mars-observer")
    assert compared.returncode == 0, compared.stdout
