import shutil

from project import FIELD, contents

from odpipe.pipeline.clean import clean
from odpipe.results.archive import write_archive
from odpipe.specs.publishing import Publication
from odpipe.specs.tasks import TaskSpec


def test_clean_keeps_just_what_published_studies_use(low_orbit, without_report, tmp_path):
    low_orbit.edit("-4.84e-4", "-4.85e-4", low_orbit.folder / "field.gfc")
    low_orbit.compute()
    before, published = contents(low_orbit.results), low_orbit.snapshot()
    said = clean(low_orbit.results, dry_run=True)
    assert contents(low_orbit.results) == before
    assert clean(low_orbit.results, dry_run=False) == [
        s.replace("Would free", "Freed") for s in said
    ]

    assert low_orbit.snapshot() == published
    assert len(list(low_orbit.store.glob("*/*.nc"))) == 4
    assert [b"4.85e-4" in data for data in contents(low_orbit.store / "inputs").values()] == [True]
    write_archive(low_orbit.published, tmp_path / "all.nc", intermediates=True)
    plan = low_orbit.plan()
    assert plan.jobs == []
    for spec in low_orbit.store.glob("*/*.json"):  # each still has its arrays
        kind = Publication if spec.parent.name == "publish" else TaskSpec
        plan.store.read_spec(f"{spec.parent.name}/{spec.stem}", kind)
    (low_orbit.folder / "field.gfc").write_text(FIELD)
    assert low_orbit.planned()["trajectory"][0] == 1


def test_a_study_that_is_removed_frees_its_cases_but_not_anothers(analytic, without_report):
    analytic.study.write_text(analytic.study.read_text().replace("8 h]", "9 h]") + "name: other")
    analytic.compute()
    clean(analytic.results, dry_run=False)
    assert len(list(analytic.store.glob("*/*.nc"))) == 2
    shutil.rmtree(analytic.results / "other")
    assert clean(analytic.results, dry_run=False)[-1] == "Kept for: study"
    assert len(list(analytic.store.glob("*/*.nc"))) == 1


def test_clean_touches_nothing_that_is_not_the_stores(analytic, tmp_path):
    (tmp_path / "mine").mkdir()
    own = [tmp_path / "mine" / "a.nc", analytic.results / "a.txt", analytic.store / "notes.txt"]
    for file in own:
        file.write_text("mine")
    (analytic.store / "mapping").symlink_to(tmp_path / "mine")
    (analytic.store / "analytic" / "link").symlink_to(tmp_path / "mine")
    clean(analytic.results, dry_run=False)
    assert all(file.exists() for file in own)
    clean(tmp_path / "nowhere", dry_run=False)
    assert not (tmp_path / "nowhere").exists()
