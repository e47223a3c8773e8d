"""Files as people save them: gzipped or not, and in any common text encoding."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wec_gym.support.errors import InputError, UserError
from wec_gym.support.hdf5 import check_hdf5

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_MOST_DEFLATED = 1032
_GZIP = b"\x1f\x8b"
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The typographic minus, the fixed space, and the full-width forms of East Asian keyboards.
_PLAIN = {0x2212: "-", 0xA0: " ", 0x3000: " "} | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}


@contextmanager
def input_errors(cause: str) -> Iterator[None]:
    """Raise what another library throws at the user's data as an `InputError` that names `cause`.

    Such libraries promise no class of error for damaged data, so keep the body to the calls that touch it.
    """
    try:
        yield
    except (UserError, ImportError, MemoryError, Warning):
        raise
    except Exception as error:
        detail = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{cause} ({detail})") from error


def read_bytes(path: Path, limit: int, too_large: str) -> bytes:
    """The content of `path`, unpacked. Past `limit` bytes, packed or unpacked, the error says `too_large`."""
    if path.stat().st_size > limit:
        raise InputError(too_large)
    with path.open("rb") as file:
        if stated_size(path) > limit:
            raise InputError(f"{too_large}, or its gzip data is cut short")
        try:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP else file).read(limit + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"its gzip data is damaged or cut short ({error})") from None
    if len(data) > limit:
        raise InputError(too_large)
    return data


def stated_size(path: Path) -> int:
    """Without unpacking it. A gzip file says so in its last four bytes, unless it is cut short."""
    if not path.is_file():
        return 0
    with path.open("rb") as file:
        is_packed, size = file.read(2) == _GZIP, file.seek(0, io.SEEK_END)
        file.seek(max(size - 4, 0))
        declared = int.from_bytes(file.read(), "little")
    return declared if is_packed and size < declared < _MOST_DEFLATED * size else size


def open_netcdf(source: Path | bytes, mark: bytes) -> tuple[Any, Any]:
    """A lazy xarray Dataset with its times left as numbers, and its store. `mark` is the file's first four bytes.

    A store that is closed opens again when more is read.
    """
    import xarray

    if mark == b"CDF\x05":
        raise InputError("it is netCDF in the 64-bit data format; convert it with nccopy -k nc4")
    file = str(source) if isinstance(source, Path) else io.BytesIO(source)
    with input_errors("the netCDF file is cut short or damaged"):
        if mark.startswith(b"CDF"):
            store = xarray.backends.ScipyDataStore(file)
        else:  # With a cache of chunks, HDF5 would read the whole grid for one point of it.
            check_hdf5(source)
            store = xarray.backends.H5NetCDFStore.open(
                file, phony_dims="access", driver_kwds={"rdcc_nbytes": 0}
            )
        # An index would read its whole coordinate, which netCDF3 may spread through the file.
        indexed = not isinstance(source, Path)
        dataset = xarray.open_dataset(
            store, decode_times=False, decode_timedelta=False, create_default_indexes=indexed
        )
    return dataset, store


def decode(data: bytes) -> str:
    """The text of `data`, with signs, spaces and digits in their ASCII forms.

    Only titles and names can be other than ASCII, so a legacy code page garbles no number.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:  # UTF-16 without a mark.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").replace("\ufeff", "")
    return text if text.isascii() else text.translate(_PLAIN)
