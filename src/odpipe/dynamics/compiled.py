"""The decorator for compiled code, and where its machine code is kept.

numba notices a change to a cached function's own file, but not to a function that it calls from
another. So the cache folder is named after a digest of this whole package.
"""

import fcntl
import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Counting references to each slice of an array took about 40% of the integrator's time. Without
# inlining, the job that compiles would call its own first build of an inner function, which rounds
# differently from the copy that later jobs load.
_INNER: dict[str, Any] = _OPTIONS | {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path:
    """Under NUMBA_CACHE_DIR if that is set, else in the user's cache, else a temporary one."""
    package = Path(__file__).parent
    # A folder for each kind of processor, so that unlike nodes never write one file.
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(f"{numba.__version__} {package} {processor}".encode())
    for source in sorted(package.rglob("*.py")):
        digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "odpipe" / digest.hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="odpipe-"))


def compiled(function: Function) -> Function:
    """Compile a function into whatever calls it. It cannot make or return an array."""
    return cast(Function, numba.njit(**_INNER)(function))


def compiled_sum(function: Function) -> Function:
    """Compile a function whose sums may be taken in any order, and so several terms at a time."""
    options: dict[str, Any] = _INNER | {"fastmath": {"contract", "reassoc"}}
    return cast(Function, numba.njit(**options)(function))


def cached_entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    previous = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(cache_folder())  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]


@contextmanager
def first_call_alone(entry_point: Any) -> Iterator[None]:
    """Let one of the jobs that start together compile, while the others wait to load its work."""
    if entry_point.signatures:
        yield
        return
    with (cache_folder() / "lock").open("a") as file:
        with suppress(OSError):  # without locks each job compiles, and numba's renames are atomic
            fcntl.flock(file, fcntl.LOCK_EX)
        for kept in cache_folder().rglob("*.nb[ic]"):
            with suppress(OSError):
                if not kept.read_bytes().endswith(pickle.STOP):  # cut short; numba would only raise
                    kept.unlink()
        yield
