"""From a decoded raster's channels to a plane: the steps that all formats share."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from rmtforensics.plane import Pixels, Plane, Source
from rmtforensics.readers.arrays import native
from rmtforensics.readers.channels import Channels, pick_channel
from rmtforensics.readers.levels import bands
from rmtforensics.readers.orientation import upright
from rmtforensics.readers.request import Request
from rmtforensics.readers.steps import infer_step

UNSURE_NOTE = "The file's header does not show that its compression is lossless, so it is treated as lossy."
NO_GREEN_NOTES = {
    "magenta": "The file is CMYK, so the amount of magenta ink was read in place of green.",
    "lightness": "The file is Lab, so its lightness was read in place of green.",
}


def assemble(
    request: Request,
    channels: Channels,
    *,
    default: str | None = None,
    format: str,
    size: tuple[int, int],
    bit_depth: int,
    lossy: bool | None = False,
    orientation: int = 1,
    is_upright: bool = False,
    frame: int = 0,
    frames: int = 1,
    opaque: float | None = None,
    notes: Iterable[str] = (),
) -> Plane:
    """`size` is the width and height that the header declares for the channels, which they must have.

    `lossy` is None where it cannot be told. `is_upright` says that the decoder applied `orientation` itself.
    `opaque` is the alpha of a solid pixel, if that is not the top of the range. `default` is the channel to read
    unless one was asked for, if that is not the usual one.
    """
    channel = default if default and request.channel is None else pick_channel(request, channels)
    notes = [*notes, UNSURE_NOTE] if lossy is None else [*notes]
    if request.channel is None and channel in NO_GREEN_NOTES:
        notes.append(NO_GREEN_NOTES[channel])
    if "alpha" in channels and channel != "alpha":
        notes += _transparency_notes(channels["alpha"](), bit_depth, opaque)
    turn = 1 if is_upright else orientation
    stored = channels[channel]()
    request.check_shape(stored.shape, size)
    stored = upright(stored, turn)
    step, origin = infer_step(stored, bit_depth)
    source = Source(
        format=format,
        bit_depth=bit_depth,
        channel=channel,
        orientation=orientation,
        delta_origin=origin,
        lossy=lossy is not False,
        frame=frame,
        frames=frames,
    )
    return Plane(
        pixels=native(stored),
        source=source,
        step=step,
        notes=tuple(notes),
        channels={name: partial(_turned, read, turn) for name, read in channels.items()},
    )


def _turned(read: Callable[[], Pixels], orientation: int) -> Pixels:
    return native(upright(read(), orientation))


def _transparency_notes(alpha: Pixels, bit_depth: int, opaque: float | None) -> list[str]:
    if opaque is None:
        opaque = 1 if alpha.dtype.kind == "f" else 2 ** (bit_depth - (alpha.dtype.kind == "i")) - 1
    hidden = sum(int(np.count_nonzero(band < opaque)) for band in bands(alpha))
    if not hidden:
        return []
    share = f"{hidden / alpha.size:.0%}" if hidden * 100 >= alpha.size else "under 1%"
    return [f"Transparency hides {share} of the pixels, wholly or partly."]
