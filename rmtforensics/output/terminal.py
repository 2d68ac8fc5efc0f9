"""Standard output and standard error: whole writes, colour, any encoding, and foreign text kept harmless."""

import codecs
import io
import os
import re
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rmtforensics.output.files import writing
from rmtforensics.output.progress import bar_lifted

_SPELLINGS = {
    **{"×": "x", "−": "-", "–": "-", "—": "-", "±": "+/-", "≈": "~", "≤": "<=", "≥": ">=", "→": "->", "·": "*"},
    **{"²": "^2", "√": "sqrt", "∞": "inf", "…": "...", "′": "'", "’": "'", "₊": "+", "₋": "-", "λ": "lambda"},
    **{"°": " deg"},
    **{"κ": "kappa", "Δ": "Delta", "ξ": "xi", "β": "beta", "ρ": "rho", "σ": "sigma", "μ": "mu", "η": "eta"},
}
_STYLES = {"bold": 1, "red": 31, "green": 32, "yellow": 33}
# Controls, invisible formatting (which can reverse a name), undecodable bytes, and line and paragraph separators.
_UNSAFE_CATEGORIES = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})
_STYLE_CODE = re.compile(r"\x1b\[\d+m")
_BREAK = re.compile("(?<!±) (?!±)")
_NARROWEST = 40


def _escape(character: str) -> str:
    if "\udc80" <= character <= "\udcff":  # how Python holds a byte of a name that is not UTF-8
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode("ascii")


def printable(text: str) -> str:
    """`text` on one line, with backslash escapes for whatever a terminal would act on or hide."""
    if text.isprintable():
        return text
    return "".join(_escape(c) if unicodedata.category(c) in _UNSAFE_CATEGORIES else c for c in text)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_SPELLINGS.get(c) or _escape(c) for c in error.object[error.start : error.end]), error.end


def prepare() -> None:
    """Open any standard stream that is closed, and make the two outputs spell out what their encoding lacks."""
    codecs.register_error("rmt-spell-out", _spell_out)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # started with it closed; a worker's pipe must not get its descriptor
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="rmt-spell-out")


def has_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def styled(text: str, style: str, *, colour: bool) -> str:
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if colour else text


def wrapped(text: str, stream: TextIO, lead: str = "") -> str:
    """`lead` and `text`, which on a terminal is broken between words. `textwrap` would count its style codes."""
    try:
        columns = max(os.get_terminal_size(stream.fileno()).columns or 80, _NARROWEST)
    except (OSError, ValueError):  # not a terminal
        return lead + text
    first, *words = _BREAK.split(text)
    lines = [lead + first]
    for word in words:
        if len(_STYLE_CODE.sub("", f"{lines[-1]} {word}")) <= columns:
            lines[-1] += f" {word}"
        else:
            lines.append(" " * (len(lead) or 4) + word)
    return "\n".join(lines)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold one Ctrl-C back until the block ends. A second gets through, in case the reader never reads."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.getsignal(signal.SIGINT)
    pressed = False

    def hold(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        signal.raise_signal(signal.SIGINT)


def write(text: str | bytes) -> None:
    """Put all of `text` on standard output now. Bytes go out as they are, whatever the terminal's encoding."""
    stream = sys.stdout
    data = text.encode(stream.encoding, stream.errors or "strict") if isinstance(text, str) else text
    with _uninterrupted(), writing("standard output"), bar_lifted(stream):
        stream.flush()
        while data:  # an unbuffered stream may take only a part
            data = data[stream.buffer.write(data) :]
        stream.buffer.flush()


def abandon_output() -> None:
    """Keep Python from complaining, as it exits, about output that can no longer be delivered."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def note(message: str, *, label: str = "", style: str = "bold") -> None:
    """One line on standard error."""
    prefix = styled(f"{label}:", style, colour=has_colour(sys.stderr)) + " " if label else ""
    with bar_lifted(sys.stderr):
        sys.stderr.write(wrapped(prefix + printable(message), sys.stderr) + "\n")
        sys.stderr.flush()


def warning(message: str) -> None:
    note(message, label="warning", style="yellow")


def error(message: str) -> None:
    note(message, label="error", style="red")
