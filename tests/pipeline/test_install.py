"""odpipe as a user installs it: outside the checkout, and with no network."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from support import ROOT

import odpipe

pytestmark = pytest.mark.slow
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


def run(*words, cwd):
    done = subprocess.run(words, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def offline():
    """The words that take the network away from a command."""
    for words in (["unshare", "--net"], ["unshare", "--net", "--map-root-user"]):
        if shutil.which("unshare") and not subprocess.run([*words, "true"]).returncode:
            return words
    pytest.skip("taking the network away needs the right to make a namespace")


@pytest.fixture
def source(tmp_path):
    """A copy of the files that git knows, or would."""
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("this needs git, and a checkout")
    for name in run("git", "ls-files", "-coz", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "source" / name)
    return tmp_path / "source"


def wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)  # by way of the sdist
    return next(source.glob("dist/*.whl"))


def git_url(source):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Test", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_installed_odpipe_runs_the_default_study_offline(package, source, offline, tmp_path):
    # The new environment borrows this one's packages. It does not read their path files, so the
    # checkout stays out of its sight.
    home = tmp_path / "an {environment}"
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    flags = "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"
    pip = *offline, home / "bin" / "python", "-m", "pip"
    run(*pip, "install", *flags, package(source), cwd=tmp_path)
    shutil.rmtree(source)

    run(*offline, home / "bin" / "odpipe", "init", "d", cwd=tmp_path)
    said = run(*offline, home / "bin" / "odpipe", "run", cwd=tmp_path / "d")
    assert "Results are in results/mars-observer" in said
    run(*offline, home / "bin" / "odpipe", "check", "results/mars-observer", cwd=tmp_path / "d")
    assert odpipe.load(tmp_path / "d/results/mars-observer")["sky"].sizes["cutoff"] == 8
    assert str(packages) in (tmp_path / "d/results/store/logs/snakemake.log").read_text()
    assert (packages / "odpipe/shipped/workflow/profiles/slurm/config.yaml").is_file()
    shipped = [
        {file.relative_to(folder) for file in folder.rglob("*.yaml")}
        for folder in (tmp_path / "d" / "config", ROOT / "config")
    ]
    assert shipped[0] == shipped[1]
