"""`report.html`: one page that needs no other file and no network, and reads without its script."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import numpy as np
import xarray as xr

from odpipe.report import headlines, plans, residuals, verdicts
from odpipe.report.blocks import Finding, Table
from odpipe.report.cases import count_cases, groups_of, sweep_of
from odpipe.report.comparisons import comparisons
from odpipe.report.conclusions import conclusions
from odpipe.report.expectations import Check
from odpipe.report.figures.canvas import Picture
from odpipe.report.level import level_of
from odpipe.report.what_if.panel import panel_of
from odpipe.report.wording import capital, count, name_of, number, typeset_amounts, value_text
from odpipe.specs import codec
from odpipe.specs.publishing import Listing, Slider

_MOST_LETTERS = 60_000  # of the study
_MOST_VALUES = 12  # of an axis
_MOST_LINKS = 30
_AMOUNTS = ("1-sigma", "Noise", "Weighted as")  # columns of what was assumed


@dataclass(frozen=True)
class Shown:
    """A figure on the page."""

    name: str
    kind: str
    title: str
    caption: str
    picture: Picture


def write_page(
    results: xr.DataTree,
    scaled: xr.DataTree,
    checks: Sequence[Check],
    figures: Sequence[Shown],
    samples: xr.Dataset | None,
    sliders: Sequence[Slider],
    path: Path,
) -> None:
    """`scaled` is the results at the page's level. Expectations are judged at 1-sigma."""
    answers = list(groups_of(scaled, "frame", "model"))
    sets = list(groups_of(results, "residuals"))
    guided = list(groups_of(scaled, "guidance"))
    failing = [*guided, *answers] or sets[:1]
    if not answers:
        answers, sets = sets, []
    numbers = [plans.finding(one, level_of(results)) for one in guided]
    numbers += map(headlines.headline, answers)
    leading, others = _in_order(numbers, list(conclusions(scaled)), alone=len(guided) == 1)
    tabled = [*map(plans.at_last_burn, guided), *answers, *groups_of(results, "difference")]
    entries = list(verdicts.entries(results, checks))
    study = results.attrs["study"]
    if len(study) > _MOST_LETTERS:
        study = study[:_MOST_LETTERS] + "\n# ... the whole of it is in results.nc"
    taken = len(study) + sum(len(figure.picture.address) for figure in figures)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = templates.get_template("report.html").render(
        about=results.attrs,
        cases=count(count_cases(results), "case"),
        level=level_of(results),
        warnings=_coded(results.attrs["warnings"]),
        accepted=_coded(results.attrs["accepted"]),
        perfect=[line.split(": ", 1) for line in results.attrs["taken_as_perfect"].splitlines()],
        listings=list(map(_listing, codec.loads(results.attrs["filter"], list[Listing]))),
        leading=leading,
        others=others,
        residuals=[*map(headlines.headline, sets), *residuals.findings(results)],
        tally=verdicts.tally(checks),
        entries=entries,
        comparisons=list(comparisons(results, entries)),
        figures=figures,
        panel=panel_of(results, tabled, entries, sliders, taken),
        case_tables={one.name: table for one in tabled if (table := headlines.case_table(one))},
        tracking=_tracking(samples) if samples is not None and samples["time"].size else None,
        failures=list(filter(None, map(headlines.failures, failing))),
        sweep=_sweep(results),
        study=study,
        inputs=json.loads(results.attrs["input_files"]),
        versions=json.loads(results.attrs["versions"]),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _coded(lines: str) -> list[tuple[str, str]]:
    """Warnings, each as its code and a sentence."""
    pairs = (line.split(": ", 1) for line in lines.splitlines())
    return [
        (code, f"{capital(text) if text.split()[0].isalpha() else text}.") for code, text in pairs
    ]


def _listing(listing: Listing) -> Table:
    """Without the columns that are empty."""
    kept = [k for k in range(len(listing.head)) if any(row[k] for row in listing.rows)]
    head = [listing.head[k] for k in kept]
    rows = [
        [typeset_amounts(row[k]) if listing.head[k] in _AMOUNTS else row[k] for k in kept]
        for row in listing.rows
    ]
    return Table(head, rows, listing.title, labels=len(kept))


def _in_order(
    numbers: list[Finding], concluded: list[Finding], alone: bool
) -> tuple[list[Finding], list[Finding]]:
    """What leads the page, and the rest, which would bury it. A plan leads `alone`."""
    stated = [one for one in concluded if one.sentence]
    differences = [one for one in concluded if not one.sentence]
    second = [] if alone else differences[:1] or numbers[1:2]
    rest = [one for one in (*differences, *numbers[1:]) if one not in second]
    return [*numbers[:1], *stated, *second], rest


def _sweep(results: xr.DataTree) -> Table | None:
    rows = []
    for name, axis in sweep_of(results).items():
        few = axis.size <= _MOST_VALUES
        texts = [value_text(axis, value) for value in axis.values[... if few else [0, 1, 2, -1]]]
        texts[-1:-1] = [] if few else ["…"]
        what = "" if name_of(axis) == name else f" ({name_of(axis)})"
        rows.append([name + what, " · ".join(texts), f"{axis.size:,}"])
    return Table(["Axis", "Values", "Count"], rows, labels=2) if rows else None


def _tracking(samples: xr.Dataset) -> Table:
    rows = []
    links = samples.to_dataframe().groupby(["set", "tracked_by"], sort=False)
    for (name, who), own in list(links)[:_MOST_LINKS]:
        times = own["time"].to_numpy()
        days = (np.datetime_as_string(end, "D") for end in (times.min(), times.max()))
        counts = f"{own['pass'].nunique():,}", f"{len(own):,}"
        highest = number(np.degrees(own["elevation"].max())) if own["elevation"].count() else ""
        rows.append([name, who, " to ".join(dict.fromkeys(days)), *counts, highest])
    head = ["Set", "Tracked by", "Dates (UTC)", "Passes", "Samples", "Highest (deg)"]
    caption = f"The first {_MOST_LINKS} of {len(links):,} links" * (len(links) > _MOST_LINKS)
    return Table(head, rows, caption, labels=3)
