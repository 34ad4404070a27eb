"""Whatever stops a run, nothing is lost, and the same command finishes it."""

import errno
import os
import shutil
import signal
import socket
import subprocess
import threading
from pathlib import Path

import psutil
import pytest
from project import ANALYTIC, Project, assert_same_bits, has_ended, until
from support import ROOT

from odpipe.errors import RunError
from odpipe.pipeline.running.lock import hold
from odpipe.pipeline.worker import Worker

SLOW = pytest.mark.slow


@pytest.fixture
def edited(analytic):
    """A published study that has one more case to compute."""
    analytic.edit("[6 h, 8 h]", "[6 h, 8 h, 10 h]")
    return analytic


@pytest.mark.parametrize(
    ("send", "number"),
    [
        pytest.param(os.killpg, signal.SIGINT, id="Ctrl-C"),
        pytest.param(os.kill, signal.SIGKILL, id="kill -9 of odpipe alone"),
        pytest.param(os.killpg, signal.SIGKILL, id="kill -9 of all"),
        pytest.param(os.kill, signal.SIGINT, id="interrupt of odpipe alone", marks=SLOW),
        pytest.param(os.kill, signal.SIGTERM, id="kill", marks=SLOW),
    ],
)
@pytest.mark.slow
def test_a_stopped_run_leaves_no_job_running_and_resumes(edited, afresh, send, number):
    before = edited.snapshot()
    with edited.held_at("publish") as (run, job):
        family = psutil.Process(run.pid).children(recursive=True)
        assert job in family
        send(run.pid, number)
        until(lambda: all(map(has_ended, family)), seconds=60)
        if number == signal.SIGINT:
            assert run.wait() == 130
            assert run.stderr.read() == "odpipe: interrupted; the same command goes on from here\n"
    assert edited.snapshot() == before
    assert edited.run() == {}  # the case was finished before the stop
    assert_same_bits(edited.load(), afresh(edited))


@SLOW
def test_plain_snakemake_resumes_after_kill_9(edited, afresh):
    plain = ("snakemake", "-s", ROOT / "Snakefile", "--cores", "1", "--configfile", "study.yaml")
    with edited.held_at("analytic", program=plain) as (run, _):
        os.killpg(run.pid, signal.SIGKILL)
    with edited.started(*plain, "--directory", ".") as run:
        assert run.wait() == 0, run.stderr.read()
    assert_same_bits(edited.load(), afresh(edited))


def test_killing_a_jobs_own_process_kills_the_fork_that_works_for_it(edited):
    with edited.held_at("analytic") as (run, fork):
        family = psutil.Process(run.pid).children(recursive=True)
        (job,) = [one for one in family if "odpipe.pipeline.job" in one.cmdline()]
        job.kill()
        assert run.wait() == 1 and "[length=10 h] failed: its job ended" in run.stderr.read()
    assert job != fork and all(map(has_ended, family))


@pytest.mark.slow
def test_a_second_run_waits_and_an_edit_changes_nothing_in_queued_jobs(edited, afresh):
    expected = afresh(edited)
    with (
        edited.held_at("analytic") as (first, _),
        edited.started("odpipe", "run", "study.yaml") as second,
    ):
        holder = f"process {first.pid} on {socket.gethostname()}"
        assert second.stderr.readline() == f"results is locked by {holder}; waiting for it\n"
        edited.edit("1 mm/s", "5 mm/s")
        edited.release()
        assert (first.wait(), second.wait()) == (0, 0)
    assert_same_bits(edited.load(), expected)
    assert edited.planned() == {"analytic": (3, ["analytic.pass.noise: 1 mm/s -> 5 mm/s"])}


def test_code_that_changes_while_jobs_are_queued_stores_nothing(edited):
    model = edited.use_own_code() / "analytic" / "single_pass.py"
    stored = set(edited.store.rglob("*.nc"))
    with edited.held_at("analytic") as (run, _):
        model.write_text(model.read_text() + "\nCHANGED = True\n")
        edited.release()
        assert run.wait() == 1
        assert "has changed since the run was planned" in run.stderr.read()
    assert set(edited.store.rglob("*.nc")) == stored


def test_a_job_of_a_killed_run_cannot_publish_over_a_later_run(edited):
    abandoned = edited.plan()
    abandoned.write()
    edited.study.write_text(ANALYTIC)
    edited.run()
    before, worker = edited.snapshot(), Worker(abandoned.store)
    with pytest.raises(RunError, match="a later run"):
        for job in abandoned.jobs:
            worker.run(job.spec.tasks[0][0])
    assert edited.snapshot() == before


def test_a_truncated_store_file_is_found_and_computed_again(sweep):
    before = sweep.load()
    os.truncate(min(sweep.store.glob("solution/*.nc")), 2000)
    assert sweep.planned() == {"solution": (2, ["a damaged file in the store"])}
    assert sweep.run() == {"solution": 2}
    assert_same_bits(sweep.load(), before)


@pytest.mark.parametrize("files", ["*/*.ok", "*/*.json", "*/*.nc", "arrays/*", "inputs/*"])
@pytest.mark.parametrize("remains", [None, b"", b"[]"])
def test_any_lost_or_damaged_file_of_the_store_is_restored(
    low_orbit, without_report, files, remains
):
    before = low_orbit.load()
    lost = [file for file in low_orbit.store.glob(files) if file.stem != "wanted"]
    for file in lost:
        file.unlink() if remains is None else file.write_bytes(remains)
    assert_same_bits(low_orbit.compute(), before)
    assert lost and all(file.stat().st_size > 2 for file in lost)


def test_silent_corruption_never_reaches_the_results(sweep, without_report, afresh):
    file = min(sweep.store.glob("solution/*.nc"))
    status, data = file.stat(), bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    sweep.edit("4 cm", "3 cm")
    with pytest.raises(RunError, match="damaged; run again"):
        sweep.compute()
    assert_same_bits(sweep.compute(), afresh(sweep))


@pytest.mark.parametrize(
    ("fault", "says"),
    [
        ("analytic die", "the analytic of study [length=10 h] failed: its job ended without"),
        ("analytic 4000", "the analytic of study [length=10 h] failed: [Errno 27] File too large"),
        ("publish 4000", "the publishing of study failed: [Errno 27] File too large"),
        pytest.param("analytic 0", "the analytic of study [length=10 h] failed", marks=SLOW),
    ],
)
def test_a_failed_job_names_its_case_and_log_and_spoils_nothing(edited, fault, says):
    before = edited.snapshot()
    failed = edited.attempt(fault=fault)
    assert failed.returncode == 1
    assert says in failed.stderr and "Traceback" not in failed.stderr
    assert (edited.folder / failed.stderr.split("Its log is ")[1].splitlines()[0]).is_file()
    assert edited.snapshot() == before
    assert not [*edited.results.rglob("*.partial"), *edited.results.rglob("*.draft")]


def test_a_disk_that_fills_while_files_are_moved_in_replaces_none(edited, monkeypatch):
    before, move = edited.snapshot(), shutil.move

    def move_until_full(source, target):
        if source.name == "summary.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        move(source, target)

    monkeypatch.setattr(shutil, "move", move_until_full)
    with pytest.raises(OSError, match="No space"):
        edited.compute()
    assert edited.snapshot() == before


@pytest.fixture
def on_small_disk(tmp_path):
    """A project on a file system of 4 MB, which only the process that holds it has mounted."""
    script = 'mount -t tmpfs -o size=4m tmpfs "$0" && echo mounted && exec cat'
    arguments = ["unshare", "--mount", "sh", "-c", script, tmp_path]
    if not shutil.which("unshare"):
        pytest.skip("a small disk needs unshare")
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("a small disk needs the right to mount one")
        project = Project(Path(f"/proc/{holder.pid}/root{tmp_path}"), ANALYTIC)
        project.prefix = ["nsenter", f"--target={holder.pid}", "--mount", "env", "-C", tmp_path]
        yield project


@SLOW
def test_a_full_disk_at_any_point_leaves_the_last_results_whole(on_small_disk):
    project, filler = on_small_disk, on_small_disk.folder / "filler"
    assert project.attempt().returncode == 0
    before, failures = project.snapshot(), []
    project.edit("[6 h, 8 h]", "[6 h, 8 h, 10 h]")
    for pages in (0, 5, 8, 14, 20, 40, 700):
        filler.unlink(missing_ok=True)
        filler.write_bytes(bytes(max(shutil.disk_usage(project.folder).free - pages * 4096, 0)))
        if (run := project.attempt()).returncode == 0:
            break
        failures.append(run.stderr)
        assert "no space" in run.stderr.lower() and "Traceback" not in run.stderr
        assert project.snapshot() == before
        assert project.odpipe("clean").returncode == 0
    assert run.returncode == 0
    for work in ("the analytic of study [length=10 h]", "the publishing of study"):
        assert any(work in failure for failure in failures), failures


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", refuse)


def test_without_flock_a_second_holder_still_waits(no_flock, tmp_path, capsys):
    order, said = [], []

    def second():
        with hold(tmp_path):
            order.append("second")

    thread = threading.Thread(target=second)
    with hold(tmp_path):
        thread.start()
        until(lambda: said.append(capsys.readouterr().err) or "waiting" in "".join(said))
        order.append("first")
    thread.join()
    assert order == ["first", "second"]
    assert f"locked by process {os.getpid()}" in "".join(said)


@pytest.mark.parametrize("host", [socket.gethostname(), "another-node"])
def test_without_flock_a_dead_holder_is_recognised(no_flock, tmp_path, capsys, host):
    with subprocess.Popen(["true"]) as dead:
        (tmp_path / "lock.claim").write_text(f"process {dead.pid} on {host}\n")
    if host == "another-node":  # whose processes cannot be seen, but which has long been silent
        os.utime(tmp_path / "lock.claim", (0, 0))
    with hold(tmp_path):
        assert str(os.getpid()) in (tmp_path / "lock.claim").read_text()
    assert not capsys.readouterr().err
