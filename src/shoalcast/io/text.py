"""Text files as people save them: any usual encoding, any line ending."""

import codecs
import logging
from pathlib import Path

from shoalcast.core.errors import InputError

MAX_BYTES = 500 * 2**20

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOS_END_OF_FILE = "\x1a"
_log = logging.getLogger(__name__)


def read_text(path: str | Path, max_bytes: int = MAX_BYTES) -> str:
    """The file's text, without a byte-order mark and with lines ended by a line feed."""
    return decode(read_bytes(path, max_bytes), path)


def read_bytes(path: str | Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > max_bytes
            raw = b"" if too_large else file.read(max_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if too_large or len(raw) > max_bytes:
        problem = f"the file is larger than the limit of {max_bytes / 2**20:g} MB"
        raise InputError(path, "", problem, "Check the path, or keep only the part that you need")
    return raw


def unreadable(path: str | Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(path, "", "there is no such file", "Correct the path")
    problem = f"the file cannot be read ({error.strerror or error})"
    return InputError(path, "", problem, "Check its path and its permissions")


def decode(raw: bytes, source: str | Path) -> str:
    encoding = _evident_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            problem = f"the {encoding} text is damaged or cut short"
            raise InputError(source, f"byte {error.start}", problem, "Save it again") from None
        text = _from_code_page(raw, source)
    if "\0" in text:
        raise InputError(source, "", "this is not a text file", "Save it as UTF-8 text")
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    start = raw[:4096]
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(raw: bytes, source: str | Path) -> str:
    """Digits and punctuation are the same in every code page, so only names can come out wrong."""
    try:
        text = raw.decode("cp1252")
        encoding = "cp1252"
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        guess = from_bytes(raw).best()
        text, encoding = (str(guess), guess.encoding) if guess else (raw.decode("latin1"), "latin1")
    if "\0" not in text:
        remedy = "If names look wrong, save it as UTF-8"
        _log.warning("%s is not UTF-8, and was read as %s. %s.", source, encoding, remedy)
    return text
