"""Compiled code: the marks for it, the calls into it, and where its machine code is kept.

A marked function stays plain Python, and numba is imported only when something is first compiled.
So the planner and most jobs can import a force without paying for the compiler.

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
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Counting references to each slice of an array took about 40% of the integrator's time. Without
# inlining, the job that compiles would call its own first build of an inner function, which rounds
# differently from the copy that later jobs load.
_INNER: dict[str, Any] = _OPTIONS | {"_nrt": False, "forceinline": True}
_UNREGISTERED: list[tuple[Callable[..., Any], dict[str, Any]]] = []
_ENTRY_POINTS: dict[Callable[..., Any], Callable[..., Any]] = {}


def compiled(function: Function) -> Function:
    """Compile a function into whatever calls it. It cannot make or return an array."""
    _UNREGISTERED.append((function, _INNER))
    return function


def compiled_sum(function: Function) -> Function:
    """Compile a function whose sums may be taken in any order, and so several terms at a time."""
    _UNREGISTERED.append((function, _INNER | {"fastmath": {"contract", "reassoc"}}))
    return function


def call(address: int, arguments: tuple[Any, ...]) -> None:
    """From compiled code only: run the function at an address that `address_of` gave."""
    raise TypeError("only compiled code can call an address")


def address_of(function: Callable[..., None], arguments: str) -> int:
    """Where a function's machine code is, for arguments of these numba types."""
    return int(_routine(function, arguments).address)


def run_compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function from Python, compiled. It takes the same types at every call."""
    if function not in _ENTRY_POINTS:
        with _compiling() as numba:
            types = tuple(map(numba.typeof, arguments))
            _ENTRY_POINTS[function] = numba.njit(types, cache=True, **_OPTIONS)(function)
    return _ENTRY_POINTS[function](*arguments)


@cache
def _routine(function: Callable[..., None], arguments: str) -> Any:
    with _compiling() as numba:
        return numba.cfunc(f"void({arguments})", cache=True, _nrt=False, **_OPTIONS)(function)


@cache
def cache_folder() -> Path:
    """Under NUMBA_CACHE_DIR if that is set, else in the user's cache, else a temporary one."""
    import numba
    from llvmlite import binding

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


@contextmanager
def _compiling() -> Iterator[Any]:
    """numba, for one of the jobs that start together, while the others wait to load its work."""
    numba = _numba()
    while _UNREGISTERED:
        function, options = _UNREGISTERED.pop()
        numba.extending.register_jitable(**options)(function)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        with (cache_folder() / "lock").open("a") as file:
            with suppress(OSError):  # without locks each job compiles; numba's renames are atomic
                fcntl.flock(file, fcntl.LOCK_EX)
            for kept in cache_folder().rglob("*.nb[ic]"):
                with suppress(OSError):
                    if not kept.read_bytes().endswith(pickle.STOP):  # numba would only raise
                        kept.unlink()
            yield numba
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _numba() -> Any:
    """The compiler, once it has been taught `call`."""
    import numba.extending
    from llvmlite import ir

    @numba.extending.type_callable(call)
    def typing(context: Any) -> Callable[..., Any]:
        return lambda address, arguments: numba.void

    @numba.extending.lower_builtin(call, numba.types.Integer, numba.types.BaseTuple)
    def lowering(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = numba.core.cgutils.unpack_tuple(builder, given[1])
        kind = ir.FunctionType(context.get_value_type(numba.void), [one.type for one in values])
        return builder.call(builder.inttoptr(given[0], kind.as_pointer()), values)

    return numba
