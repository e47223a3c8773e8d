"""Files as people save them: gzipped or not, and in any common text encoding."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wec_gym._errors import InputError, UserError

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
        try:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP else file).read(limit + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"its gzip data is damaged or cut short ({error})") from None
    if len(data) > limit:
        raise InputError(too_large)
    return data


def decode(data: bytes) -> str:
    """The text of `data`, with signs, spaces and digits in their ASCII forms.

    Only titles and names can be other than ASCII, so a legacy code page garbles no number.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:  # UTF-16 without a mark.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").replace("\ufeff", "")
    return text if text.isascii() else text.translate(_PLAIN)
