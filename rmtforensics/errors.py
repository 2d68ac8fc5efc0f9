"""Every error the package raises on purpose. `code` is the `error.code` of a failed record."""


class RmtError(Exception):
    """Base class. The message is one line that names the cause and, where there is one, the remedy."""

    code = "error"


class ParameterError(RmtError, ValueError):
    """An option is impossible, or outside the model's domain."""

    code = "bad-parameter"


class TooSmallError(RmtError):
    """The image cannot hold the block or region that was asked for."""

    code = "too-small"


class UnknownStepError(RmtError):
    """The quantisation step cannot be inferred from the pixels."""

    code = "unknown-delta"


class ReadError(RmtError):
    """A file cannot be opened or read."""

    code = "unreadable"


class NotFoundError(ReadError):
    """No file has this path."""

    code = "not-found"


class EmptyFileError(ReadError):
    """The file has no bytes."""

    code = "empty"


class NotAnImageError(ReadError):
    """The content is in no format that the package knows."""

    code = "not-an-image"


class CorruptFileError(ReadError):
    """The format is known, but the data are truncated or damaged."""

    code = "corrupt"


class UnsupportedError(ReadError):
    """The file is valid, but has no plane that can be analysed as asked."""

    code = "unsupported"


class NoPictureError(UnsupportedError):
    """The file is a document or an archive with no picture in it."""


class TooLargeError(ReadError):
    """The header declares more pixels than the limit allows."""

    code = "too-large"


class NotRestorableError(RmtError):
    """The picture shows no enlargement that can be undone."""

    code = "not-restorable"


class ConvergenceError(RmtError):
    """A numerical solution did not reach its accuracy."""

    code = "no-convergence"


class OutputError(RmtError):
    """A result cannot be written."""

    code = "cannot-write"


class ClusterError(RmtError):
    """The Dask cluster cannot be used."""

    code = "cluster"
