"""A list of paths, as a shell, an editor or Windows saves it. A name that exists exactly as given always wins."""

import codecs
import os
from collections.abc import Iterator
from contextlib import suppress

from rmtforensics.errors import ParameterError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {(codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32", (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16"}
# What Notepad and `dir /b` write in western Europe and the Americas.
_CODE_PAGES = ("cp1252", "cp850")
# Besides white space: a byte-order mark, a zero-width space, the mark that Explorer puts before a copied path, Ctrl-Z.
_PADDING = " \t\r\xa0\ufeff\u200b\u202a\x1a"


def listed_paths(data: bytes, *, null: bool = False) -> list[str]:
    """The paths in `data`: one a line or, if `null` or if there is a NUL among them, separated by NUL."""
    text = _decoded(data)
    if "\0\0" in text:
        raise ParameterError("standard input must hold a list of paths, not an image. Give the image's path.")
    if null or "\0" in text:
        return [name if os.path.lexists(name) else name.removeprefix("\ufeff") for name in text.split("\0") if name]
    lines = (part for line in text.split("\n") for part in ([line] if _existing(line) else line.split("\r")))
    return [name for line in lines if (name := _existing(line) or _trimmed(line))]


def _decoded(data: bytes) -> str:
    names = [name for name in data.split(b"\0" if b"\0" in data else b"\n") if name]
    if not all(map(os.path.lexists, names)) and (encoding := _wide_encoding(data)):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            message = f"the list of paths looks like {encoding.upper()}, but is cut or damaged at byte {error.start}."
            raise ParameterError(f"{message} Save it again as UTF-8.") from None
    try:
        return os.fsdecode(data)
    except UnicodeDecodeError:  # only on Windows, whose own code page is then the likely one
        return data.decode("mbcs", "replace")


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    for encoding, high, low in (("utf-16-le", data[1::2], data[::2]), ("utf-16-be", data[::2], data[1::2])):
        # With no mark, the zeros of Latin letters and line ends fall on every second byte.
        if high.count(0) > low.count(0):
            with suppress(UnicodeDecodeError):
                lines = data.decode(encoding).splitlines()
                if high.count(0) - low.count(0) > 0.75 * len(high) or any(map(_existing, lines)):
                    return encoding
    return None


def _trimmed(line: str) -> str:
    name = line.strip(_PADDING)
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name


def _readings(line: str) -> Iterator[str]:
    """What a line may mean, most literal first."""
    name = _trimmed(line)
    yield from (line, line.removesuffix("\r"), line.removesuffix("\r").removeprefix("\ufeff"), name)
    yield name.replace("\\", os.sep)
    if any("\udc80" <= character <= "\udcff" for character in name):  # bytes that are not UTF-8
        for code_page in _CODE_PAGES:
            yield _trimmed(os.fsencode(name).decode(code_page, "replace")).replace("\\", os.sep)


def _existing(line: str) -> str | None:
    return next(filter(os.path.lexists, _readings(line)), None)
