"""Running one task: read its spec and its inputs, call its stage, and store the result."""

from functools import lru_cache
from importlib import import_module
from itertools import groupby
from operator import itemgetter
from typing import Any

import xarray as xr

from odpipe.formats import netcdf
from odpipe.pipeline.store import Store
from odpipe.stages.datasets import text


class Worker:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._read = lru_cache(maxsize=6)(lambda task: netcdf.read_dataset(store.verified(task)))

    def run(self, task: str) -> None:
        if task.startswith("publish/"):
            import_module("odpipe.pipeline.publish").publish(self._store, task)
        elif not self._store.is_sealed(task):  # an earlier attempt may have got this far
            netcdf.write(self._compute(task), self._store.path(task, ".nc"))
            self._store.seal(task)

    def _compute(self, task: str) -> xr.Dataset:
        spec = self._store.read_spec(task)
        arguments: dict[str, Any] = {key: spec[key] for key in ("cases", "variants") if key in spec}
        if spec["stage"] in ("simulation", "solution", "floor"):
            arguments["relays"] = {}
        for name, upstream in spec["inputs"].items():
            argument, _, entry = name.partition("/")
            (arguments[argument] if entry else arguments)[entry or argument] = self._read(upstream)
        if "solutions" in spec:
            parts = [
                self._read(upstream).isel(case=[row for _, row in rows])
                for upstream, rows in groupby(spec["solutions"], key=itemgetter(0))
            ]
            arguments["solutions"] = (
                xr.concat(parts, "case", data_vars="minimal") if parts[1:] else parts[0]
            )
        result = import_module(f"odpipe.stages.{spec['stage']}").run(spec["settings"], **arguments)
        for dim in {"case", "variant"} & set(result.dims):
            result.coords[dim] = text(dim, spec[f"{dim}_keys"], f"key of the {dim} in its spec")
        return result.assign_attrs(stage=spec["stage"], spec=f"{task}.json")
