"""What a number rests on: its data, its frame, and the sources of its error."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from odpipe.astro.constants import DAY
from odpipe.astro.time import MJD_ZERO
from odpipe.estimation.unknowns import in_words
from odpipe.report.wording import date_text, unit_for

RESTS_ON = (
    "predicted",
    "data_cutoff_mjd",
    "latency_of_data",
    "case_axes",
)  # the variables that say so


def data_used(
    predicted: Iterable[xr.DataArray],
    cutoffs: Iterable[xr.DataArray],
    latencies: Sequence[xr.DataArray] = (),
) -> str:
    """Of some numbers of a mapping, as in `predicted from data until 2027-08-31 UTC`."""
    if waits := sorted({float(wait) for one in latencies for wait in np.unique(one) if wait >= 0}):
        ages = " to ".join(
            unit_for(latencies[0], w).amount(w) for w in sorted({waits[0], waits[-1]})
        )
        return f"from the data until {ages} before" if waits[-1] else "from the data until then"
    kinds = {bool(kind) for one in predicted for kind in np.unique(one)}
    dates = {date: one.attrs["time_scale"] for one in cutoffs for date in first_and_last(one)}
    if not kinds or not dates:
        return "from no data" if kinds else ""
    what = " or ".join("predicted" if kind else "reconstructed" for kind in sorted(kinds))
    first, last = (f"{date_text(date)} {dates[date]}" for date in (min(dates), max(dates)))
    if first == last:
        return f"{what} from all data until {first}"
    return f"{what}, with data cutoffs from {first} to {last}"


def first_and_last(mjd: xr.DataArray) -> list[np.datetime64]:
    known = mjd.values[np.isfinite(mjd.values)]
    ends = (known.min(), known.max()) if known.size else ()
    return [MJD_ZERO + np.timedelta64(round(days * DAY * 1000), "ms") for days in ends]


def dates_of(mjd: xr.DataArray) -> np.ndarray:
    """NaN becomes NaT."""
    return np.asarray(MJD_ZERO + np.round(mjd.values * DAY * 1000).astype("timedelta64[ms]"))


def axes_of(case: xr.Dataset) -> str:
    """The frame's centre and pole."""
    return str(case["case_axes"].item() if "case_axes" in case else case.attrs.get("axes", ""))


def shares_of(budget: xr.DataArray, a_priori: xr.DataArray | None) -> dict[str, float]:
    """One budget by source, in words, with the share `a_priori` split into its parts."""
    sources, values = np.atleast_1d(budget["source"]), np.atleast_1d(budget)
    shares = {in_words(str(name)): float(one) for name, one in zip(sources, values, strict=True)}
    if a_priori is not None and a_priori.ndim and "a_priori" in sources:
        del shares["a priori"]
        for name, share in zip(a_priori[a_priori.dims[0]].values, a_priori.values, strict=True):
            shares[estimated_in_words(str(name))] = float(share)
    return shares


def estimated_in_words(name: str) -> str:
    words = {"state": "the state's a priori", "manoeuvre": "manoeuvre execution (estimated)"}
    return words.get(name, f"{in_words(name)} (estimated)")
