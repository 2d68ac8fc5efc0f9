"""From a path to a plane: opening the file, and giving every failure a name."""

import errno
import hashlib
import os
import re
import stat
import struct
import threading
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from io import BufferedReader
from numbers import Integral
from typing import cast

from rmtforensics.errors import (
    CorruptFileError,
    EmptyFileError,
    NotFoundError,
    ParameterError,
    ReadError,
    RmtError,
    TooLargeError,
    UnsupportedError,
)
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.channels import CHANNELS
from rmtforensics.readers.quiet import captured_log
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import HEAD_BYTES, choose_reader, find_format

# Decoding changes process-wide settings: the warning filters, standard error and the libraries' limits.
_DECODING = threading.Lock()

MAX_CAUSE_LENGTH = 160
# What decoders say when data have run out or failed a check. Their other errors are no evidence of damage.
DAMAGE = re.compile(
    r"truncated|not enough|need_more|end of (file|data|stream)|premature|too short|checksum|crc|data check|corrupt",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unread:
    """One of a file's several pictures that could not be read, and where it is, as a `Source` would say."""

    error: ReadError
    frame: int
    frames: int
    page: int | None = None


def read_plane(
    path: str | os.PathLike[str],
    *,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Plane:
    """Read one channel of a file's picture, exactly as stored and upright.

    Parameters
    ----------
    path : str or os.PathLike
        An image, raw file, PDF or video, which is recognised by its content.
    channel : str, optional
        One of "green", "red", "blue", "grey", "alpha", "luma", "cyan", "magenta", "yellow", "black" and "lightness".
        The default is green, or what stands for it in the picture's colour model.
    frame : int, optional
        The frame, page or embedded picture, counted from 0. The default is the file's main picture.
    max_pixels : int, default 300_000_000
        Refuse a picture whose header declares more pixels, before it is decoded.

    Returns
    -------
    Plane
        The `pixels` at full depth in their stored type, with their `source`. Any number of analyses can take it without
        decoding the file again.

    Raises
    ------
    ParameterError
        If an option is impossible.
    ReadError
        If the file cannot be read. The subclass and its `code` say why.

    Examples
    --------
    >>> import rmtforensics
    >>> plane = rmtforensics.read_plane("sample_images/spliced.png", channel="red")
    >>> plane.width, plane.height, plane.source.format, plane.pixels.dtype.name
    (451, 300, 'PNG', 'uint8')
    """
    with _opened(path, channel, frame, max_pixels) as file:
        return file.one_plane(file.contents())


def read_pictures(
    path: str | os.PathLike[str],
    *,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Generator[Plane | Unread, None, None]:
    """Read every independent picture of a file, such as a TIFF's pages or a PDF's figures, one at a time.

    The options are those of `read_plane`, and `max_pixels` holds for each picture. Where there are several pictures,
    one that cannot be read gives an `Unread`. Otherwise, and for a fault of the whole file, the error is raised.
    """
    with _opened(path, channel, frame, max_pixels) as file:
        album = file.contents()
        if isinstance(album, Plane) or frame is not None:
            yield file.one_plane(album)
            return
        wanted = [index for index in range(album.frames) if index not in album.previews]
        notes = (_previews_note(len(album.previews)),) if album.previews else ()
        for index in wanted:
            try:
                yield file.signed(file.picture(album, index), *notes)
            except (CorruptFileError, TooLargeError, UnsupportedError) as error:
                if len(wanted) == 1:
                    raise
                # A new error, since the one that was raised keeps the decoder's arrays alive.
                yield Unread(type(error)(*error.args), frame=index, frames=album.frames, page=album.page(index))


def recognise(path: str | os.PathLike[str]) -> str | None:
    """The name of the format of picture, PDF or video that a file starts like, even if that format is not read.

    None for any other content, and so for the few raw formats that have no signature. Raises `ReadError`.
    """
    name = os.fsdecode(path)
    with _named_os_errors(name), _open_regular(name) as file:
        format = find_format(file.read(HEAD_BYTES))
    return format.name if format else None


def check_reading(channel: str | None, frame: int | None, max_pixels: int) -> None:
    """Refuse options that no file could satisfy."""
    if channel is not None and channel not in CHANNELS:
        raise ParameterError(f"--channel must be one of {', '.join(CHANNELS)}, not {channel}.")
    for flag, value, least in (("--frame", 0 if frame is None else frame, 0), ("--max-pixels", max_pixels, 1)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise ParameterError(f"{flag} must be a whole number of at least {least}, not {value}.")


class _File:
    """An open file. It is hashed once, after something has been read from it."""

    def __init__(self, request: Request, status: os.stat_result) -> None:
        self.request = request
        self.status = status

    @cached_property
    def digest(self) -> str:
        self.request.file.seek(0)
        return hashlib.file_digest(cast(BufferedReader, self.request.file), "sha256").hexdigest()

    def contents(self) -> Plane | Album:
        with _decoding(self.request):
            return choose_reader(self.request)(self.request)

    def picture(self, album: Album, frame: int) -> Plane:
        with _decoding(self.request):
            plane = album.read(frame)
        return replace(plane, source=replace(plane.source, frame=frame, frames=album.frames, page=album.page(frame)))

    def one_plane(self, contents: Plane | Album) -> Plane:
        """The frame that was asked for, or else the main one, with a word about the others."""
        if isinstance(contents, Album):
            contents = self.picture(contents, self.request.pick_frame(contents.frames, contents.main))
        source = contents.source
        if source.frames == 1 or self.request.frame is not None or contents.companions:
            return self.signed(contents)
        note = f"The file has {source.frames} frames; frame {source.frame} was read. Choose another with --frame."
        return self.signed(contents, note)

    def signed(self, plane: Plane, *notes: str) -> Plane:
        """The plane with the name and hash of the file, which must still be the one that was opened."""
        digest, now = self.digest, os.fstat(self.request.file.fileno())
        if (self.status.st_size, self.status.st_mtime_ns) != (now.st_size, now.st_mtime_ns):
            raise ReadError(f"{self.request.name} changed while it was being read. Try again.")
        is_given = self.request.channel is not None
        return replace(plane, path=self.request.name, sha256=digest, notes=plane.notes + notes, channel_given=is_given)


def _previews_note(count: int) -> str:
    held = "a preview or mask, which was" if count == 1 else f"{count} previews or masks, which were"
    return f"The file also holds {held} not examined. Choose one with --frame."


@contextmanager
def _opened(path: str | os.PathLike[str], channel: str | None, frame: int | None, max_pixels: int) -> Iterator[_File]:
    check_reading(channel, frame, max_pixels)
    if not isinstance(path, str | bytes | os.PathLike):
        raise ParameterError(f"the path must be a string or a Path, not {type(path).__name__}.")
    name = os.fsdecode(path)
    with _named_os_errors(name), _open_regular(name) as file:
        status = os.fstat(file.fileno())
        if not status.st_size:
            raise EmptyFileError(f"{name} is empty.")
        frame = None if frame is None else int(frame)
        yield _File(Request(name, file, status.st_size, channel, frame, int(max_pixels)), status)


@contextmanager
def _named_os_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise NotFoundError(f"{name} does not exist.") from None
    except OSError as error:
        raise ReadError(f"{name} cannot be read: {error.strerror or error}.") from error


def _open_regular(name: str) -> BufferedReader:
    """Opening a pipe can block, and opening a device can set it going, so look first."""
    try:
        mode = os.stat(name).st_mode
    except ValueError:
        raise NotFoundError(f"{name!r} is not a possible file name.") from None
    if stat.S_ISDIR(mode):
        raise ReadError(f"{name} is a folder, not a file.")
    if not stat.S_ISREG(mode):
        raise ReadError(f"{name} is a pipe, socket or device, not a file. Save the image to a file first.")
    return open(name, "rb", opener=lambda path, flags: os.open(path, flags | getattr(os, "O_NONBLOCK", 0)))


@contextmanager
def _decoding(request: Request) -> Iterator[None]:
    with _DECODING, warnings.catch_warnings(action="ignore"), captured_log("imagecodecs"):
        try:
            yield
        except RmtError:
            raise
        except MemoryError:
            raise TooLargeError(f"{request.name} needs more memory to decode than there is.") from None
        except ImportError as error:
            raise request.unsupported(f"needs a decoder that cannot be loaded: {_cause(error)}") from error
        except Exception as error:  # On damaged data, decoders raise nearly every built-in exception.
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            if isinstance(error, EOFError | struct.error):
                raise request.corrupt("it ends inside a header") from error
            cause = _cause(error)
            raise (request.corrupt if DAMAGE.search(cause) else request.undecoded)(cause) from error


def _cause(error: Exception) -> str:
    """A library's message as part of one line."""
    text = error.args[0].decode(errors="replace") if error.args and isinstance(error.args[0], bytes) else str(error)
    if isinstance(error, LookupError | TypeError | ArithmeticError | AttributeError) or not text:
        return f"an unexpected structure ({type(error).__name__})"
    return " ".join(text.split())[:MAX_CAUSE_LENGTH].rstrip(".")
