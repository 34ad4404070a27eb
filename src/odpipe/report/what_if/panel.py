"""The panel's data and its script, within the room that the rest of the page leaves."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from odpipe.estimation.unknowns import in_words
from odpipe.report.cases import ResultGroup
from odpipe.report.plans import NOT_A_DELIVERY
from odpipe.report.verdicts import Verdict
from odpipe.report.what_if.cards import MOST_CASES, can_move, group_data, rough_size
from odpipe.report.what_if.requirements import requirement_data
from odpipe.report.what_if.shares import size_of
from odpipe.report.wording import capital
from odpipe.specs import codec
from odpipe.specs.publishing import Slider
from odpipe.specs.selections import Expectation

_PAGE = 1_800_000  # letters of figures, study and data; the rest of 2 MB is for words and tables
_MOST, _LEAST = 1_200_000, 50_000  # of data
_FOR_REQUIREMENTS = 0.4  # of that, at most
_SCRIPTS = ("what_if_numbers.js", "what_if.js")


@dataclass(frozen=True)
class Panel:
    data: dict[str, Any]
    script: str

    @property
    def digest(self) -> str:
        """By which the page lets this script run, and no other."""
        return "sha256-" + base64.b64encode(hashlib.sha256(self.script.encode()).digest()).decode()


def panel_of(
    results: xr.DataTree,
    groups: Sequence[ResultGroup],
    verdicts: Sequence[Verdict],
    sliders: Sequence[Slider],
    taken: int,
) -> Panel | None:
    """None if there is nothing to change. `groups` are at the page's level, and `results` are not.

    `taken` is the size of the page's figures and study.
    """
    movable = list(filter(can_move, sliders))
    groups = [one for one in groups if one.data[one.chief[0]].count()]
    if not (groups and movable) and all(one.cases == 1 for one in groups):
        return None
    room = float(min(max(_PAGE - taken, _LEAST), _MOST))

    entries = codec.loads(results.attrs["expectations"], list[Expectation])
    requirements, left = [], room * _FOR_REQUIREMENTS
    for verdict in verdicts if movable else ():
        if data := requirement_data(results, entries[verdict.number], verdict, movable, left):
            requirements.append(data)
            left -= size_of(data)
    room -= size_of(requirements)

    packed = {}  # the smallest first, so that what they leave goes to the others
    for done, group in enumerate(sorted(groups, key=lambda one: rough_size(one, bool(movable)))):
        packed[group.name] = own = group_data(group, sliders, room / (len(groups) - done))
        room -= size_of(own)
    with_budgets_first = sorted(
        groups, key=lambda one: not movable or "source" not in one.data.dims
    )
    if not (shown := [own for one in with_budgets_first if (own := packed[one.name])]):
        return None
    data = {
        "groups": shown,
        "leftOut": [name for name, own in packed.items() if not own],
        "sliders": [
            {
                "name": one.name,
                "words": capital(in_words(one.name)),
                "key": one.key,
                "value": one.value,
                "unit": one.unit,
                "mayBeZero": all(setting.effect != "rerun" for setting in one.settings),
            }
            for one in sliders
        ],
        "requirements": requirements,
        "otherRequirements": len(verdicts) - len(requirements),
        "mostCases": MOST_CASES,
        "ofMappings": NOT_A_DELIVERY * any("guidance" in one.data.attrs for one in groups),
    }
    templates = Path(__file__).parents[1] / "templates"
    return Panel(data, "\n".join((templates / name).read_text("utf-8") for name in _SCRIPTS))
