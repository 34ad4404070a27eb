"""Settings as canonical JSON: the same values always give the same text, and the same digest."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch

# Numbers in km, s and rad, text, epochs and arrays, in lists and tables.
Settings: TypeAlias = Mapping[str, Any]


def array_digest(array: FloatArray) -> str:
    digest = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
    digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()[:32]


def dumps(settings: Any, name_array: Callable[[FloatArray], str] = array_digest) -> str:
    """An array is only named. Whoever wants it back stores it, in `name_array`."""

    def encode(value: Any) -> Any:
        if isinstance(value, Epoch):
            return {"$epoch": [value.whole, value.fraction]}
        if isinstance(value, np.ndarray):
            return {"$array": name_array(value)}
        return value.item()  # a NumPy scalar

    return json.dumps(settings, sort_keys=True, separators=(",", ":"), default=encode)


def loads(text: str, find_array: Callable[[str], Any] = str) -> Any:
    def decode(table: dict[str, Any]) -> Any:
        if table.keys() == {"$epoch"}:
            return Epoch(*table["$epoch"])
        return find_array(table["$array"]) if table.keys() == {"$array"} else table

    return json.loads(text, object_hook=decode)


def digest(settings: Any) -> str:
    return hashlib.sha256(dumps(settings).encode()).hexdigest()[:24]
