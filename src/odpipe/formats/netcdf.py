"""NetCDF files, and the version of the format of results."""

import os
from pathlib import Path

# Every file has one writer and is renamed into place, and network file systems often lack locks.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import xarray as xr

from odpipe.errors import InputError
from odpipe.formats.atomic import replacing

FORMAT_VERSION = 1


def write(data: xr.Dataset | xr.DataTree, path: Path) -> None:
    with replacing(path) as temporary:
        data.to_netcdf(temporary, engine="netcdf4")


def read_dataset(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)


def read_results(path: Path) -> xr.DataTree:
    """Results or an archive, of this format version or an earlier one."""
    if path.is_dir():
        path = path / "results.nc"
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    try:
        with xr.open_datatree(path.resolve(), engine="netcdf4", decode_timedelta=False) as tree:
            _require_readable(path, tree.attrs.get("format_version"))
            return tree.load()
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: this is not a whole NetCDF-4 file ({error})") from None


def _require_readable(path: Path, version: object) -> None:
    if not str(version).isdigit():
        raise InputError(f"{path}: this is not a file of odpipe results: it has no format_version")
    if int(str(version)) > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version}, newer than the {FORMAT_VERSION} that this "
            "odpipe reads; upgrade odpipe"
        )
