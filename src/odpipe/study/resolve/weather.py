"""A table of space weather, against the dates that a study needs it for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from odpipe.astro.constants import DAY
from odpipe.astro.time import SCALE_DRIFT, Epoch
from odpipe.cautions import warn
from odpipe.dynamics.forces.base import Force
from odpipe.dynamics.forces.nrlmsise import NrlmsiseDrag
from odpipe.dynamics.space_weather import MEMORY, DailyWeather, day_in_words, utc_day
from odpipe.study.document import KeyPath, Refusal

_MARGIN = 1.0  # days; more than an arc is rounded out by


def require_weather(forces: Sequence[Force], dates: Sequence[Epoch], path: KeyPath) -> None:
    """`path` is that of the section that has the forces."""
    for table in filter(None, map(_table_of, forces)):
        first, last = utc_day(min(dates)), utc_day(max(dates))
        (start, stop), slack = table.span, SCALE_DRIFT / DAY
        if first < start - slack or last > stop + slack:
            raise Refusal(
                (*path, "forces", "drag", "space_weather"),
                f"{table.name} has the daily indices for {day_in_words(start)} to "
                f"{day_in_words(stop - 1)}, and not for "
                f"{day_in_words(first if first < start else last)}; give a table that has, or "
                '"solar_flux" and "ap" in its place',
            )
        _doubt(table.between(first, last))


def with_weather_for(forces: Sequence[Force], first: Epoch, last: Epoch) -> tuple[Force, ...]:
    """With only an arc's part of a table, so that a longer file of the same days changes no key."""

    def cut(force: Force) -> Force:
        if not (isinstance(force, NrlmsiseDrag) and (table := _table_of(force))):
            return force
        own = table.between(utc_day(first) - _MARGIN, utc_day(last) + _MARGIN)
        return replace(force, weather=own)

    return tuple(map(cut, forces))


def _table_of(force: Force) -> DailyWeather | None:
    weather = force.weather if isinstance(force, NrlmsiseDrag) else None
    return weather if isinstance(weather, DailyWeather) else None


def _doubt(table: DailyWeather) -> None:
    if len(forecast := np.flatnonzero(table.forecast)):
        warn(
            "doubtful_weather",
            f"from {day_in_words(table.first_day + forecast[0])}, {table.name} is a forecast, "
            'which foresees no storm; give the parameter "drag" a "per" and a sigma to match, or '
            "use a later table",
        )
    for row in (MEMORY - 1 + np.flatnonzero(table.flares[MEMORY - 1 : -1])).tolist():
        warn(
            "doubtful_weather",
            f"the solar flux of {table.flux[row]:g} on {day_in_words(table.first_day + row)} in "
            f"{table.name} is taken for a flare's, and its 81-day mean is used; write a better "
            "value into the table if you have one",
        )
