"""Gzipped files, and the names of other packings, which are not opened."""

import gzip
import io
import zlib

from odpipe.errors import InputError

ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_UNPACK = "unpack it, or pack it once with gzip"
_OTHERS = {
    _GZIP_MARK: f"gzipped twice; {_UNPACK}",
    ZIP_MARK: f"a zip archive or a workbook, where text is needed; {_UNPACK}",
    b"BZh91AY": f"packed with bzip2; {_UNPACK}",
    b"\xfd7zXZ\0": f"packed with xz; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"packed with zstd; {_UNPACK}",
    b"\x1f\x9d": f"packed with compress; {_UNPACK}",
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password; save it as plain .xlsx or CSV",
}


def unpacked(data: bytes, name: str, limit: int) -> bytes:
    """What a gzipped file holds, or else the bytes as they are."""
    if not data.startswith(_GZIP_MARK):
        return data
    contents = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            # In pieces, since the size that the file declares need not be true.
            while piece := file.read(2**20):
                if contents.tell() + len(piece) > limit:
                    raise InputError(f"{name} unpacks to over the limit of {limit // 2**20} MiB")
                contents.write(piece)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is gzipped, but damaged or cut short; fetch it again") from None
    return contents.getvalue()


def require_unpacked(data: bytes, name: str) -> None:
    for mark, what in _OTHERS.items():
        if data.startswith(mark):
            raise InputError(f"{name}: this is {what}")
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{name}: this is a tar archive; unpack it, and name the file within")
