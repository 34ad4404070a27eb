"""Naming the results of an analysis."""

import xarray as xr


def labelled(array: xr.DataArray, unit: str, description: str) -> xr.DataArray:
    return array.drop_attrs(deep=False).assign_attrs(units=unit, long_name=description)


def meaning(array: xr.DataArray) -> str:
    """What a mapping's variable is of, without what it says about it."""
    return str(array.attrs["long_name"]).split(": estimate")[0].removesuffix(", 1-sigma")
