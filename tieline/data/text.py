"""From a file to text, whatever its encoding and line ends."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

from tieline.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "big5"]
# The bytes of the letters and signs in everyday use. Text in one code page is mostly rare characters in another.
_EVERYDAY = {
    "cp1251": rb"[\xa8\xc0-\xdf]?[\xb3\xb8\xba\xbf\xe0-\xff]+|[\xc0-\xdf]+(?![\x80-\xff])|[\x96\xab\xb0\xb7\xb9\xbb]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
WORD_BREAK = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})"  # startTime, UTCStart
_INVISIBLE = re.compile("[\x00\x1a\ufeff\u200b\u200e\u200f]")


def folded(name: str) -> str:
    """A name as lower-case words, without accents or punctuation: `kWhDelivered` is `kwh delivered`."""
    name = re.sub(r"(?<![A-Z])([kMG])W(h?)(?![a-z])", lambda unit: f" {unit[0].lower()} ", name)
    name = unicodedata.normalize("NFKD", re.sub(WORD_BREAK, " ", name)).casefold()
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in name if not unicodedata.combining(c))))


@lru_cache(maxsize=4096)
def squashed(name: str) -> str:
    return folded(name).replace(" ", "")


def listed(names: Iterable[str], most: int = 20) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def shown(text: str) -> str:
    """A user's text for a message: quoted, short, and with no control characters."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def too_large(path: Path | None, what: str, limit: int) -> InputError:
    return InputError(f"the file passes the limit of {limit:,} {what}", "Cut it down to the part that you need.", path)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder", "Name a file in it.", path)
        if path.stat().st_size > most_bytes:
            raise too_large(path, "bytes", most_bytes)
        with path.open("rb") as stream:
            data = stream.read(path.stat().st_size if path.is_file() else most_bytes + 1)
    except FileNotFoundError:
        raise InputError("there is no such file", cure_for_missing(path), path) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read: {reason}", "Check its path and permissions.", path) from None
    if len(data) > most_bytes:
        raise too_large(path, "bytes", most_bytes)
    return data


def cure_for_missing(path: Path) -> str:
    try:
        beside = {other.name.lower(): other.name for other in path.parent.iterdir()}
    except (OSError, ValueError):
        beside = {}
    near = get_close_matches(path.name.lower(), beside, n=1, cutoff=0.8)
    return f"Did you mean {shown(beside[near[0]])}?" if near else "Check the path."


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain line ends, and the name of its encoding."""
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding, errors="tieline-cp1252" if encoding == "utf-8" else "strict")
    except LookupError:
        raise InputError(f"{shown(encoding)} is not a text encoding", "Give one such as cp1252.", path) from None
    except UnicodeError:
        raise InputError(f"the file is not text in the encoding {encoding}", "Save it as UTF-8.", path) from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4000])) > 8:
        raise InputError("the file is not text", "Save it as CSV, xlsx or Parquet; a scenario as YAML.", path)
    if not text.isascii() or "\x00" in text or "\x1a" in text:
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied with its code fence; blanking it keeps the line numbers
        text = re.sub(r"(?m)^```.*", "", text)
    return text, encoding


def _stray_byte(error: UnicodeError) -> tuple[str, int]:
    """A UTF-8 file edited on Windows may hold a few bytes of its code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("tieline-cp1252", _stray_byte)


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", errors="ignore")
    stray = len(data) - len(text.encode())
    if stray <= (len(text) - len(text.encode("ascii", errors="ignore"))) / 2:
        return "utf-8"
    return _code_page(data)


def _code_page(data: bytes) -> str:
    """Western text has lone accented letters; only other scripts need statistics."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data[:2_000_000].splitlines() if not line.isascii()][:200])
    if re.search(rb"[\x80-\xff]{4}", sample):
        # Statistics need more than a name or a header gives them, so the choice is narrowed first.
        likely = [page for page in _EVERYDAY if _is_everyday_text(sample, page)]
        if {"cp949", "gb18030"} <= set(likely) and len(re.findall(rb"[\x80-\xff]", sample)) > 12:
            return "cp949"  # half of everyday Chinese lies outside the bytes of Korean
        if best := from_bytes(sample, cp_isolation=likely or _CODE_PAGES).best():
            return best.encoding
        if likely:
            return likely[0]
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"


def _is_everyday_text(sample: bytes, page: str) -> bool:
    try:
        sample.decode(page)
    except UnicodeError:
        return False
    return re.sub(_EVERYDAY[page], b"", sample).isascii()
