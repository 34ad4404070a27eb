"""`summary.csv`: the sigmas of every case, for a spreadsheet."""

from pathlib import Path

import pandas as pd
import xarray as xr


def write_summary(results: xr.DataTree, path: Path) -> None:
    tables = []
    for name, group in results.children.items():
        dataset = group.to_dataset()
        names = [key for key in dataset if str(key).startswith("sigma_") or key == "status"]
        if "frame" in dataset.attrs or "model" in dataset.attrs:
            table = dataset[names].expand_dims(group=[name]).to_dataframe()
            tables.append(table.reset_index())
    (pd.concat(tables) if tables else pd.DataFrame()).to_csv(path, index=False, float_format="%.7g")
