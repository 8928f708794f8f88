"""Reading a user's file as text, however it was saved."""

import codecs
import glob
import os
import re
import warnings
from pathlib import Path

from outlast.core.errors import FileError, OutlastWarning, suggest

# The UTF-32 marks come first, because the little-endian one begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096
# What other scripts, and UTF-8 itself, look like in Windows-1252. Western text has no such runs.
_GARBLED = re.compile("[^\\x00-\\x7f]{4,}|[ÂÃ][\\xa0-\\xbf]")


def read_bytes(path: str | Path, *, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            # The size on disk refuses without reading; a pipe has none, so the read is bounded too.
            too_large = path.stat().st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        # A name with no ending has most likely lost it.
        pattern = f"*{glob.escape(path.suffix)}" if path.suffix else f"{glob.escape(path.name)}.*"
        beside = sorted(other.name for other in path.parent.glob(pattern))
        hint = _windows_path(str(path)) or (suggest(path.name, beside) if beside else "Check the path.")
        raise FileError(f"{path}: there is no such file. {hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FileError(f"{path}: cannot be read ({reason}). Give the path of a file that you may read.") from None
    if too_large or len(content) > limit:
        raise FileError(
            f"{path}: larger than the limit of {limit / 2**20:g} MiB. Split it, or leave out what is unused."
        )
    return content


def _windows_path(path: str) -> str | None:
    """What has become of a path with backslashes, if it was one."""
    if re.search("[\b\t\n\f\r]", path):
        return "Between double quotes, a backslash and the next letter became one character. Write the path with /."
    if os.name != "nt" and re.search(r"\\|(^|/)[A-Za-z]:", path):
        return "It is a Windows path, and this is not Windows. Give the file's path here, with / between its folders."
    return None


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SNIFFED_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) <= max(even, odd) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, source: str | Path, encoding: str | None = None) -> str:
    """Bytes as text with plain newlines: in the marked or given encoding, else UTF-8, else Windows-1252."""
    known = marked_encoding(content) or encoding
    for candidate in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(candidate)
        except UnicodeError:
            continue
        except LookupError:
            raise FileError(
                f"{source}: {candidate!r} is not an encoding. Use a name such as utf-8 or cp1251."
            ) from None
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise FileError(f"{source}: this is not text in {known or 'UTF-8 or Windows-1252'}. Save it as UTF-8 text.")


def read_text(path: str | Path, *, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with a warning if it seems to be in some other code page."""
    content = read_bytes(path, limit=limit)
    text = decode(content, path)
    warn_if_garbled(text, content, path)
    return text


def warn_if_garbled(text: str, content: bytes, path: str | Path) -> None:
    """Warn if text that was decoded with no known encoding seems to be in some other code page."""
    garbled = _GARBLED.search(text)
    if garbled and not marked_encoding(content) and garbled[0].encode() not in content:
        warnings.warn(
            f"{path}: this is not UTF-8, and as Windows-1252 some of its text reads {garbled[0][:20]!r}. "
            "Its numbers are not affected. To mend the text, save the file as UTF-8.",
            OutlastWarning,
            stacklevel=3,
        )
