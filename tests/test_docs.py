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


def test_an_editor_accepts_pairs_for_windows_and_horizons(editor):
    window, point = ["epoch", "epoch + 1 h"], ["0 deg", "5 deg"]
    editor.validate({"tracking": {"a": {"windows": [window]}}})
    editor.validate({"stations": {"a": {"horizon": [point]}}})
    assert not editor.is_valid({"tracking": {"a": {"windows": [window[:1]]}}})


def test_an_editor_flags_a_misspelt_key(editor):
    assert not editor.is_valid({"solution": {"elevation_cutof": "6 deg"}})


def sections_of(page):
    """The text under each heading, up to the next one, by the heading's anchor."""
    text = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    parts = re.split(r"^#+ (.*)\n", text, flags=re.M)[1:]
    titles = (re.sub(r"\]\(.*?\)|[^\w\- ]", "", title.lower()) for title in parts[::2])
    return dict(zip((title.replace(" ", "-") for title in titles), parts[1::2], strict=True))


def links_in(text, page):
    """The file and the anchor of each link within the project."""
    links = re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text)
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in links]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file_and_its_heading(page):
    links = set(links_in(page.read_text(encoding="utf-8"), page))
    assert [file for file, _ in links if not file.exists()] == []
    assert [(file, at) for file, at in links if at and at not in sections_of(file)] == []


def test_validation_opens_with_its_written_part():
    written = (ROOT / "docs" / "validation.intro").read_text(encoding="utf-8")
    assert (ROOT / "docs" / "validation.md").read_text(encoding="utf-8").startswith(written)


def test_the_table_of_studies_lists_each_shipped_one_once():
    page = ROOT / "docs" / "studies.md"
    table = "\n".join(re.findall(r"^\|.*", page.read_text(encoding="utf-8"), re.M))
    listed = [file for file, _ in links_in(table, page) if file.suffix == ".yaml"]
    assert sorted(listed) == [one.resolve() for one in STUDIES if one.parent.name != "budgets"]


def test_the_readme_leads_to_every_page():
    readme = PAGES[0]
    linked = {file for file, _ in links_in(readme.read_text(encoding="utf-8"), readme)}
    assert [page for page in (ROOT / "docs").glob("*.md") if page.resolve() not in linked] == []


@pytest.mark.parametrize(
    ("name", "heading"), [("docs/validation.md", "summary"), ("README.md", "headline-figures")]
)
def test_a_figure_in_bold_stands_in_the_section_that_its_row_leads_to(name, heading):
    page = ROOT / name
    rows = [row for row in re.split(r"\n(?=[|-])", sections_of(page)[heading]) if "**" in row]
    assert rows
    for row in rows:
        file, anchor = links_in(row, page)[0]
        method = " ".join(sections_of(file)[anchor].split())
        for figure in re.findall(r"\*\*(.+?)\*\*", row):
            assert re.search(rf"(?<![\d.]){re.escape(figure)}", method), figure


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
