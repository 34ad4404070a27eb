"""Only the figures whose data have changed are drawn, and nobody can tell from the files."""

import pytest
from project import SWEEP, Project

from odpipe.pipeline.worker import Worker
from odpipe.report.figures.canvas import Canvas


@pytest.fixture
def project(original, tmp_path):
    return original(SWEEP).copied_to(tmp_path / "sweep")


@pytest.fixture
def drawn(monkeypatch):
    titles, render = [], Canvas.render

    def noting(canvas, title):
        titles.append(title)
        return render(canvas, title)

    monkeypatch.setattr(Canvas, "render", noting)
    return titles


def figures(project):
    return {file.name: file.read_bytes() for file in project.published.glob("figures/*")}


def test_a_new_title_draws_nothing_but_what_was_damaged(project, drawn):
    before = figures(project)
    damaged = min(project.store.glob("figures/*"))
    damaged.write_bytes(damaged.read_bytes().replace(b"AAA", b"AAB", 1))
    project.study.write_text(SWEEP + "title: Another")
    project.compute()
    assert len(drawn) == 1 and figures(project) == before
    assert "Another" in (project.published / "report.html").read_text()


@pytest.mark.slow
def test_after_an_edit_the_figures_are_those_of_a_first_run_on_two_cores(project, drawn, tmp_path):
    project.edit("4 cm", "3 cm")
    project.compute()
    assert drawn and "Passes and their elevations" not in drawn
    first = Project(tmp_path / "first", project.study.read_text())
    plan = first.plan()
    plan.write()
    for job in plan.jobs:
        for task, _ in job.spec.tasks:
            Worker(plan.store, threads=2).run(task)
    assert figures(first) == figures(project)
