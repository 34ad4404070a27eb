"""The manual's examples run, and its generated pages are in step with the schema."""

import json
import re
import runpy
import subprocess
import sys

import jsonschema
import pytest
import yaml
from support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STUDIES = sorted((ROOT / "config").rglob("*.yaml"))


def test_the_reference_and_the_editors_schema_are_up_to_date():
    generate = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    for path, text in generate["files"]("reference").items():
        assert path.read_text(encoding="utf-8") == text, "run: python docs/generate.py reference"


@pytest.fixture(scope="module")
def editor():
    return jsonschema.Draft202012Validator(
        json.loads((ROOT / "config/study.schema.json").read_text())
    )


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.stem)
def test_an_editor_accepts_each_shipped_study(editor, study):
    editor.validate(json.loads(json.dumps(yaml.safe_load(study.read_text()), default=str)))


def test_an_editor_flags_a_misspelt_key(editor):
    assert not editor.is_valid({"solution": {"elevation_cutof": "6 deg"}})


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def blocks_of(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["tutorial.md", "results.md", "python.md"])
def test_a_pages_examples_run_and_print_what_it_shows(page, tmp_path):
    """A file is saved under the name in its first line. Text is what the Python before prints."""
    if page != "tutorial.md":
        command("init", ".", cwd=tmp_path)
    printed = ""
    for language, text in blocks_of(ROOT / "docs" / page):
        if language in ("yaml", "tle"):
            (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            arguments = [sys.executable, "-c", text]
            printed = subprocess.check_output(arguments, cwd=tmp_path, text=True)
        elif language == "text":
            assert printed.split() == text.split()
        else:
            for line, _, shown in (step.partition("\n") for step in text.split("$ odpipe ")[1:]):
                run = command(*line.split(), cwd=tmp_path)
                assert run.returncode == 0, run.stderr
                assert " ".join(shown.removesuffix("...\n").split()) in " ".join(run.stdout.split())
