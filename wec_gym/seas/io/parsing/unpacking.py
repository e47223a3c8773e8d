"""Files as people save them: gzipped or not, and in any common text encoding."""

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
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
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
    with path.open("rb") as file:
        try:
            data = (gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(limit + 1)  # noqa: SIM115
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"its gzip data is damaged or cut short ({error})") from None
    if len(data) > limit:
        raise InputError(too_large)
    return data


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
            uncached = {"rdcc_nbytes": 0}
            store = xarray.backends.H5NetCDFStore.open(file, phony_dims="access", driver_kwds=uncached)
        # An index would read its whole coordinate, which netCDF3 may spread through the file.
        indexed, undecoded = not isinstance(source, Path), {"decode_times": False, "decode_timedelta": False}
        dataset = xarray.open_dataset(store, create_default_indexes=indexed, **undecoded)
        if indexed and mark.startswith(b"CDF"):
            dataset.load()  # It is in memory anyway, and xarray 2025.8 indexes it wrongly.
    return dataset, store


def decode(data: bytes) -> str:
    """The text of `data`, with signs, spaces and digits in their ASCII forms.

    Only titles and names can be other than ASCII, so a legacy code page garbles no number.
    """
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_ENCODINGS, threshold=100.0).best()
    text = str(best or data.decode("latin_1")).replace("\ufeff", "")
    return text if text.isascii() else text.translate(_PLAIN)
