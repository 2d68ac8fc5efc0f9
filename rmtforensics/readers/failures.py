"""Giving whatever a decoder raises a name and a cause."""

import errno
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager

from rmtforensics.errors import RmtError, TooLargeError
from rmtforensics.readers.request import Request

MAX_CAUSE_LENGTH = 160
# What decoders say when data have run out or failed a check. Their other errors are no evidence of damage.
DAMAGE = re.compile(
    r"truncated|not enough|need_more|end of (file|data|stream)|premature|too short|checksum|crc|data check|corrupt",
    re.IGNORECASE,
)


@contextmanager
def named_failures(request: Request) -> Iterator[None]:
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
