import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from functools import cache

import pytest
from hypothesis import settings
from project import ANALYTIC, LOW_ORBIT, SWEEP, Project
from support import compute, write_study

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def solve(tmp_path, monkeypatch):
    """Results for a base study with changes. It draws no report, which tests of numbers skip."""
    monkeypatch.setattr("odpipe.results.publish.write_report", lambda *arguments: None)

    def run(base, changes=""):
        return compute(write_study(tmp_path, base, changes), tmp_path / "results")

    return run


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """A study's folder with its results, computed once. Tests get copies."""

    @cache
    def computed(text):
        project = Project(tmp_path_factory.mktemp("original"), text)
        project.compute()
        return project

    return computed


@pytest.fixture
def sweep(original, tmp_path):
    return original(SWEEP).copied_to(tmp_path / "sweep")


@pytest.fixture
def analytic(original, tmp_path):
    return original(ANALYTIC).copied_to(tmp_path / "analytic")


@pytest.fixture
def low_orbit(original, tmp_path):
    return original(LOW_ORBIT).copied_to(tmp_path / "low orbit")


@pytest.fixture
def without_report(monkeypatch):
    """Studies that are computed in this process draw nothing."""
    monkeypatch.setattr("odpipe.results.publish.write_report", lambda *arguments: None)


@pytest.fixture
def afresh(tmp_path_factory, monkeypatch):
    """The results of a project's study as it now stands, from an empty store."""

    def results(project):
        other = Project(tmp_path_factory.mktemp("afresh"))
        other.study = project.study
        with monkeypatch.context() as patch:
            patch.setattr("odpipe.results.publish.write_report", lambda *arguments: None)
            return other.compute()

    return results
