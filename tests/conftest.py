import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings
from support import compute, write_study

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def solve(tmp_path, monkeypatch):
    """Results for a base study with changes. It draws no report, which tests of numbers skip."""
    monkeypatch.setattr("odpipe.pipeline.publish.write_report", lambda *arguments: None)

    def run(base, changes=""):
        return compute(write_study(tmp_path, base, changes), tmp_path / "results")

    return run
