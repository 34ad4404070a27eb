"""CelesTrak's table of space weather, such as `SW-All.csv`, which has a row for each day."""

import csv
from datetime import date

import numpy as np

from odpipe.dynamics.space_weather import MEMORY, SLOTS_A_DAY, DailyWeather
from odpipe.errors import InputError
from odpipe.formats.text import number, shown

_FLUXES = ("F10.7_OBS", "F10.7_OBS_CENTER81")
_AP = tuple(f"AP{slot + 1}" for slot in range(SLOTS_A_DAY))
_KIND = "F10.7_DATA_TYPE"
_DAILY_FORECAST, _MONTHLY_FORECAST = "PRD", "PRM"
_DAY_ZERO = date(1858, 11, 17)


def read_space_weather(text: str, name: str) -> list[DailyWeather]:
    """Each run of days without a gap, up to the monthly forecasts at its end, which have no ap."""
    try:
        header, *rows = csv.reader(text.split("\n"), quoting=csv.QUOTE_NONE)
    except csv.Error as error:
        raise InputError(f"{name}: {error}; give CelesTrak's SW-All.csv") from None
    header = [cell.strip(' "').upper() for cell in header]
    if missing := [key for key in ("DATE", *_AP, *_FLUXES) if key not in header]:
        raise InputError(
            f"{name}:1: there is no column {missing[0]}; give CelesTrak's table of space weather "
            "in its CSV form, such as SW-All.csv"
        )
    days: list[int] = []
    values = []
    for line, cells in enumerate(rows, 2):
        row = dict(zip(header, (cell.strip(' "') for cell in cells), strict=False))
        if row.get(_KIND) == _MONTHLY_FORECAST or not any(row.values()):
            continue
        try:
            days.append(_day(row.get("DATE", ""), days[-1] if days else None))
            values.append([*_indices(row), row.get(_KIND) == _DAILY_FORECAST])
        except InputError as error:
            raise InputError(f"{name}:{line}: {error}") from None
    runs = np.split(np.column_stack([days, values]), np.flatnonzero(np.diff(days) > 1) + 1)
    columns = [run.T.copy() for run in runs if len(run) > MEMORY]
    if not columns:
        raise InputError(f"{name} has too few days in a row; each needs the {MEMORY} before it")
    return [
        DailyWeather(name, int(day[0]), flux, mean_flux, np.column_stack(ap), forecast)
        for day, flux, mean_flux, *ap, forecast in columns
    ]


def _day(text: str, before: int | None) -> int:
    try:
        day = (date.fromisoformat(text) - _DAY_ZERO).days
    except ValueError:
        raise InputError(f"{shown(text)} is not a date such as 2024-05-10") from None
    if before is not None and day <= before:
        raise InputError(f"{text} is not after the day above it; give each day once, in order")
    return day


def _indices(row: dict[str, str]) -> list[float]:
    if empty := [key for key in (*_FLUXES, *_AP) if not row.get(key)]:
        raise InputError(f"{empty[0]} is empty; fill it in, or end the table before this day")
    fluxes, ap = ([number(row[key]) for key in keys] for keys in (_FLUXES, _AP))
    if min(fluxes) <= 0 or min(ap) < 0 or max(ap) > 400:
        raise InputError("a flux must be more than zero, and an ap from 0 to 400; correct this day")
    return [*fluxes, *ap]
