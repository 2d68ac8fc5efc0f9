"""From a path to a plane: opening the file, and giving every failure a name."""

import errno
import hashlib
import os
import stat
import struct
import threading
import warnings
from dataclasses import replace
from io import BufferedReader
from numbers import Integral

from rmtforensics.errors import EmptyFileError, NotFoundError, ParameterError, ReadError, RmtError, TooLargeError
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Plane
from rmtforensics.readers.channels import CHANNELS
from rmtforensics.readers.quiet import captured_log
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import choose_reader

# Decoding changes process-wide settings: the warning filters, standard error and the libraries' limits.
_DECODING = threading.Lock()

MAX_CAUSE_LENGTH = 160


def read_plane(
    path: str | os.PathLike[str],
    *,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Plane:
    """Read one channel of an image or raw file, recognised by its content, exactly as stored and upright.

    `channel` is one of `CHANNELS`; the default is green, or the only one. `frame` counts from 0; the default is the
    file's main picture. A header that declares more than `max_pixels` is refused before anything is decoded.
    Raises `ParameterError` or a subclass of `ReadError`.
    """
    check_reading(channel, frame, max_pixels)
    if not isinstance(path, str | bytes | os.PathLike):
        raise ParameterError(f"the path must be a string or a Path, not {type(path).__name__}.")
    name = os.fsdecode(path)
    try:
        with _open_regular(name) as file:
            before = os.fstat(file.fileno())
            if not before.st_size:
                raise EmptyFileError(f"{name} is empty.")
            frame = None if frame is None else int(frame)
            plane = _decode(Request(name, file, before.st_size, channel, frame, int(max_pixels)))
            file.seek(0)
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            after = os.fstat(file.fileno())
    except (FileNotFoundError, NotADirectoryError):
        raise NotFoundError(f"{name} does not exist.") from None
    except OSError as error:
        raise ReadError(f"{name} cannot be read: {error.strerror or error}.") from error
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise ReadError(f"{name} changed while it was being read. Try again.")
    notes, source = plane.notes, plane.source
    if source.frames > 1 and frame is None:
        notes += (f"The file has {source.frames} frames; frame {source.frame} was read. Choose another with --frame.",)
    return replace(plane, path=name, sha256=digest, notes=notes)


def check_reading(channel: str | None, frame: int | None, max_pixels: int) -> None:
    """Refuse options that no file could satisfy."""
    if channel is not None and channel not in CHANNELS:
        raise ParameterError(f"--channel must be one of {', '.join(CHANNELS)}, not {channel}.")
    for flag, value, least in (("--frame", 0 if frame is None else frame, 0), ("--max-pixels", max_pixels, 1)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise ParameterError(f"{flag} must be a whole number of at least {least}, not {value}.")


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


def _decode(request: Request) -> Plane:
    reader = choose_reader(request)
    with _DECODING, warnings.catch_warnings(action="ignore"), captured_log("imagecodecs"):
        try:
            return reader(request)
        except RmtError:
            raise
        except MemoryError:
            raise TooLargeError(f"{request.name} needs more memory to decode than there is.") from None
        except ImportError as error:
            raise request.unsupported(f"needs a decoder that cannot be loaded: {_cause(error)}") from error
        except Exception as error:  # On damaged data, decoders raise nearly every built-in exception.
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            raise request.corrupt(_cause(error)) from error


def _cause(error: Exception) -> str:
    """A library's message as part of one line."""
    text = error.args[0].decode(errors="replace") if error.args and isinstance(error.args[0], bytes) else str(error)
    if isinstance(error, LookupError | TypeError | ArithmeticError | AttributeError | struct.error) or not text:
        return "its structure is not valid"
    return " ".join(text.split())[:MAX_CAUSE_LENGTH].rstrip(".")
