"""A plan of corrections on the page: its cost, its delivery, and the table of its manoeuvres."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from odpipe.astro.constants import DAY
from odpipe.report.blocks import Card, Finding, Table
from odpipe.report.cases import ResultGroup
from odpipe.report.standing import axes_of, dates_of
from odpipe.report.wording import amount, capital, date_text, number, unit_for, without_level

NOT_A_DELIVERY = (
    "This is not the plan's delivery, but what the data tell of a path whose burns all have their "
    "planned size."
)
_KIND = "Delivery and delta-v"
_MOST_ROWS = 12
_WIDEST_ANGLE = 10  # deg; past this, a linear sigma says only that it is large
_TOO_WIDE = f"over {_WIDEST_ANGLE} deg"
_MOST_DELIVERED = 4  # columns in one table, each of them twice


def at_last_burn(group: ResultGroup) -> ResultGroup:
    """Each case after its own last burn, with its cost and what it aims at."""
    last = group.data["manoeuvre_mjd"].fillna(-np.inf).argmax(["manoeuvre"])
    aims = dict.fromkeys(group.data.attrs["aim"].replace("|", "").split())  # of all the cases
    aimed = (f"delivery_{name}" for name in aims)
    return ResultGroup(group.name, group.data.isel(last), [group.chief[0], *aimed])


def finding(group: ResultGroup, level: str) -> Finding:
    places = group.first_solved()
    case = group.data.isel(places)
    if case["status"].item():
        return Finding(group.name, _KIND, "No case has an answer.", verdict="missed")
    case = case.isel(manoeuvre=np.flatnonzero(case["delta_v_99"].notnull().values))
    case = case.sortby("manoeuvre_mjd")  # a sweep may add burns, or change their order
    last, runs = case.isel(manoeuvre=-1), int(case["runs_drawn"])
    unit = unit_for(case["total_delta_v_99"])
    low, high = (float(case[f"total_delta_v_99_{end}"]) for end in ("low", "high"))
    notes = [
        f"Mean {amount(case['total_delta_v_mean'])}, sigma {amount(case['total_delta_v_sigma'])}",
        f"Sampling: {number(low / unit.size)} to {unit.amount(high)}, at 95% confidence",
    ]
    cards = [Card("Total delta-v, 99%", amount(case["total_delta_v_99"]), notes)]
    delivered = [name for name in group.chief[1:] if last[name].notnull()]
    for name in delivered:
        known = last[name.replace("delivery", "knowledge", 1)]
        title = f"{capital(without_level(last[name]))}, {level.replace('-sigma', 'σ')}"
        notes = [
            f"Delivered by {last['manoeuvre'].item()}",
            f"Known to {amount(known)} at its cutoff",
        ]
        cards.append(Card(title, amount(last[name]), notes))
    aims = case["case_aim"].item() if "case_aim" in case else case.attrs["aim"]
    aim = ", ".join(without_level(last[f"delivery_{one}"]) for one in aims.split())
    when = f"at {_date(last['target_mjd'])}"
    if np.ptp(case["target_mjd"].values) > 0:
        ahead = (last["target_mjd"] - last["manoeuvre_mjd"]) * DAY
        when = f"{amount(ahead.assign_attrs(units='s'))} after it"
    basis = [
        f"Each burn returns these to nominal, {when}: {aim}",
        capital(axes_of(case)),
        f"Delta-v is the commanded size, from {runs:,} runs of the linear closed loop",
    ]
    shown = np.unique(np.linspace(0, case.sizes["manoeuvre"] - 1, _MOST_ROWS).round().astype(int))
    some = f"; {len(shown)} of the {case.sizes['manoeuvre']:,}" * (
        len(shown) < case.sizes["manoeuvre"]
    )
    case = case.isel(manoeuvre=shown)
    tables = [_costs(case, some), *_deliveries(case, delivered, level, runs, some)]
    return Finding(group.name, _KIND, "", group.describe(places), basis, cards, tables)


def _date(mjd: xr.DataArray) -> str:
    return f"{_minute(mjd)} {mjd.attrs['time_scale']}"


def _minute(mjd: xr.DataArray) -> str:
    date = np.datetime64(dates_of(mjd).item())
    return date_text((date + np.timedelta64(30, "s")).astype("datetime64[m]"))


def _costs(case: xr.Dataset, some: str) -> Table:
    unit = unit_for(case["delta_v_99"])
    kinds = {"planned": "Planned", "mean": "Mean", "sigma": "Sigma", "99": "99%"}
    if not case["delta_v_planned"].any():
        del kinds["planned"]
    rows = [
        [
            str(burn["manoeuvre"].item()),
            *(_minute(burn[key]) for key in ("manoeuvre_mjd", "cutoff_mjd")),
            *(number(float(burn[f"delta_v_{kind}"]) / unit.size) for kind in kinds),
            number(int(burn["samples"])),
        ]
        for burn in _burns(case)
    ]
    totals = (case.get(f"total_delta_v_{kind}", np.nan) for kind in kinds)
    rows.append(["All together", "", "", *(number(float(one) / unit.size) for one in totals), ""])
    scale = case["manoeuvre_mjd"].attrs["time_scale"]
    head = ["Burn", f"Time ({scale})", "Data cutoff", *map(unit.label, kinds.values()), "Samples"]
    caption = (
        f"Delta-v of the burns{some}. The total's 99% is of each run's sum, not a sum of 99%s."
    )
    return Table(head, rows, caption, labels=3)


def _deliveries(
    case: xr.Dataset, names: list[str], level: str, runs: int, some: str
) -> Iterator[Table]:
    parts = np.array_split(names, -(-len(names) // _MOST_DELIVERED)) if names else []
    for part in parts:
        quantities = [name.removeprefix("delivery_") for name in part]
        head = ["After", *(capital(without_level(case[name])) for name in part)]
        rows = [["No burn", *(_sigma(case[f"uncorrected_{one}"]) for one in quantities)]]
        rows += [
            [
                str(burn["manoeuvre"].item()),
                *(
                    f"{_sigma(burn[f'delivery_{one}'])} ({_sigma(burn[f'knowledge_{one}'])})"
                    for one in quantities
                ),
            ]
            for burn in _burns(case)
        ]
        caption = (
            f"Delivery if nothing more were done, and in brackets the knowledge at the burn's "
            f"cutoff; {level}{some}."
        )
        if any(_TOO_WIDE in cell for row in rows for cell in row):
            caption += " Where an angle is that wide, the linear model is only a guide."
        if "impact_probability" in case and "delivery_b_major" in part:
            head.append("Impact")
            hits = [case["uncorrected_impact_probability"], *case["impact_probability"]]
            for row, one in zip(rows, hits, strict=True):
                row.append(_share(float(one)))
            caption += f" Impacts are counted among the {runs:,} runs, with no Gaussian assumed."
        yield Table(head, rows, caption)


def _sigma(array: xr.DataArray) -> str:
    wide = array.attrs["units"] == "rad" and array > np.radians(_WIDEST_ANGLE)
    return _TOO_WIDE if wide else amount(array)


def _share(part: float) -> str:
    """With digits enough to tell it from all."""
    if part in (0, 1):
        return "every run" if part else "no run"
    return f"{number(100 * part, max(3, 3 - int(np.log10(1 - part))))}%"


def _burns(case: xr.Dataset) -> Iterator[xr.Dataset]:
    return (case.isel(manoeuvre=k) for k in range(case.sizes["manoeuvre"]))
