"""From a path to a plane: opening the file, and going through its pictures."""

import hashlib
import os
import stat
import threading
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from io import BufferedReader
from numbers import Integral
from typing import cast

from rmtforensics.errors import (
    CorruptFileError,
    EmptyFileError,
    NotAnImageError,
    NotFoundError,
    ParameterError,
    ReadError,
    TooLargeError,
    UnsupportedError,
)
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Place, Plane
from rmtforensics.readers.album import Album, Contents, Reel
from rmtforensics.readers.channels import CHANNELS
from rmtforensics.readers.failures import named_failures
from rmtforensics.readers.pictureless import PICTURELESS, is_pictureless
from rmtforensics.readers.quiet import captured_log
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import choose_reader, identify

# Decoding changes process-wide settings: the warning filters, standard error and the libraries' limits.
_DECODING = threading.Lock()


@dataclass(frozen=True)
class Unread:
    """One of a file's several pictures that could not be read, and where it is."""

    error: ReadError
    frame: int
    frames: int
    place: Place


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
        An image, raw file, PDF, Office file, archive or video, which is recognised by its content.
    channel : str, optional
        One of "green", "red", "blue", "grey", "alpha", "luma", "cyan", "magenta", "yellow", "black" and "lightness".
        The default is green, or what stands for it in the picture's colour model.
    frame : int, optional
        The frame, page or embedded picture, counted from 0. The default is the file's main picture, or a
        clip's first scene.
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
    all_scenes: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Generator[Plane | Unread | str, None, None]:
    """Read every independent picture of a file, such as a TIFF's pages or a clip's scenes, one at a time.

    The options are those of `read_plane`, and `max_pixels` holds for each picture. Where there are several pictures,
    one that cannot be read gives an `Unread`. Otherwise, and for a fault of the whole file, the error is raised.
    Notes on a clip as a whole follow its scenes. `progress` is told the share of several pictures that is done.
    """
    with _opened(path, channel, frame, max_pixels) as file:
        contents = file.contents()
        if isinstance(contents, Plane) or frame is not None:
            yield file.one_plane(contents)
        elif isinstance(contents, Album):
            yield from file.pictures(contents, progress)
        else:
            yield from file.scenes(contents, all_scenes, progress)


def recognise(path: str | os.PathLike[str]) -> str | None:
    """The name of a file's format if it holds pictures or is meant to, even if that format is not read.

    None for any other content, and so for the few raw formats that have no signature. `PICTURELESS` for content that
    is known to hold none, whatever the file's name promises. Raises `ReadError`.
    """
    name = os.fsdecode(path)
    with _named_os_errors(name), _open_regular(name) as file:
        request = Request(name, file, os.fstat(file.fileno()).st_size, None, None, DEFAULT_MAX_PIXELS)
        format = identify(request)
        return PICTURELESS if is_pictureless(request, format) else format.name if format else None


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
        file = self.request.file
        position = file.tell()  # A demuxer may be in the middle of it.
        file.seek(0)
        digest = hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()
        file.seek(position)
        return digest

    def contents(self) -> Contents:
        with _decoding(self.request):
            return choose_reader(self.request)(self.request)

    def picture(self, album: Album, frame: int) -> Plane:
        with _decoding(self.request):
            plane = album.read(frame)
        place = album.place(frame)
        source = replace(plane.source, frame=frame, frames=album.frames, page=place.page, member=place.member)
        return replace(plane, source=source, place=place)

    def pictures(self, album: Album, progress: Callable[[float], None]) -> Iterator[Plane | Unread]:
        wanted = [index for index in range(album.frames) if index not in album.previews]
        notes = (_previews_note(len(album.previews)),) if album.previews else ()
        for done, index in enumerate(wanted):
            if done:
                progress(done / len(wanted))
            try:
                yield self.signed(self.picture(album, index), *notes)
            except (CorruptFileError, NotAnImageError, TooLargeError, UnsupportedError) as error:
                if len(wanted) == 1:
                    raise
                # A new error, since the one that was raised keeps the decoder's arrays alive.
                yield Unread(type(error)(*error.args), index, album.frames, album.place(index))

    def scenes(self, reel: Reel, all_scenes: bool, progress: Callable[[float], None]) -> Iterator[Plane | str]:
        with closing(reel.scenes(not all_scenes)) as steps:
            while True:
                with _decoding(self.request):
                    step = next(steps, None)
                if step is None:
                    return
                if isinstance(step, Plane | str):
                    yield self.signed(step) if isinstance(step, Plane) else step
                else:
                    progress(step)

    def one_plane(self, contents: Contents) -> Plane:
        """The frame that was asked for, or else the main one, with a word about the others."""
        if isinstance(contents, Reel):
            with _decoding(self.request):
                plane = contents.one_plane()
            return self.signed(plane)
        if isinstance(contents, Album):
            contents = self.picture(contents, self.request.pick_frame(contents.frames, contents.main))
        source = contents.source
        if source.frames == 1 or self.request.frame is not None:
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
    with _DECODING, warnings.catch_warnings(action="ignore"), captured_log("imagecodecs"), named_failures(request):
        yield
