import pytest
from support import ROOT, command

STUDIES = [ROOT / "config" / "config.yaml", *sorted((ROOT / "config" / "studies").glob("*.yaml"))]
SHORTER = {"topex-plasmasphere": ["--set", "sweep.seed.to=3"]}  # topex-schedules flies all twenty


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """One store for all, as a user would have."""
    return tmp_path_factory.mktemp("shipped")


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.stem)
def test_a_shipped_study_meets_its_expectations_without_a_warning(study, results):
    run = command("run", study, *SHORTER.get(study.stem, []), "--results", results, cwd=results)
    assert run.returncode == 0, run.stderr
    folder = max(results.glob("*/results.nc"), key=lambda path: path.stat().st_mtime).parent
    check = command("check", "--strict", folder / "results.nc", cwd=results)
    assert check.returncode == 0, check.stdout + check.stderr
    assert not check.stdout.splitlines()[-1].startswith("0 met, 0 missed, 0 not")
    assert (folder / "report.html").is_file()
    assert list((folder / "figures").glob("*.png"))
