"""The results of detect, estimate, scan and restore. Field names are those of the JSON records.

Coordinates count from the top left of the whole plane, also when only a region was analysed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rmtforensics.plane import Resolution, Source
from rmtforensics.strength import strength_in_words

Verdict = Literal["upscaled", "no-trace", "inconclusive"]
Method = Literal["combined", "paper"]
Extent = Literal["whole", "part"]
Upscaler = Literal["interpolation", "neural"]
Network = Literal["upscaler", "generator", "suspected"]
Proposition = Literal["interpolation-picture", "interpolation-part", "upscaler"]
RestoringMethod = Literal["exact", "least-squares", "regularised"]


def unrecorded(**options: Any) -> Any:
    """A field for pictures and programs, left out of records, comparisons and `repr`."""
    return field(repr=False, compare=False, metadata={"record": False}, **options)


class _Weighed:
    """Keeps `strength` the words for `log10_lr`."""

    log10_lr: float | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "strength", None if self.log10_lr is None else strength_in_words(self.log10_lr))


@dataclass(frozen=True)
class Reason:
    """One piece of evidence, or why there is too little. `code` is stable; `message` is for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Box:
    x: int
    y: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """Index of this box in a plane: rows, then columns."""
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)


@dataclass(frozen=True)
class Size:
    width: int
    height: int


@dataclass(frozen=True)
class Factor:
    """Enlargement or reduction per axis, with the half-width of its uncertainty.

    An axis that shows it was left alone has 1. An axis whose factor the data cannot tell has None.
    """

    x: float | None
    y: float | None
    x_uncertainty: float | None = None
    y_uncertainty: float | None = None


@dataclass(frozen=True, kw_only=True)
class Block:
    """Algorithm 1 on one block. `kappa` and `below_threshold` are None where κ is undefined."""

    x: int
    y: int
    size: int
    K: int
    delta: float
    kappa: float | None
    threshold: float
    below_threshold: bool | None
    lower_edge: float
    branch: Literal["minimum", "median", "smallest-above-edge"]
    flat: bool
    eigenvalues: NDArray[np.float64] = unrecorded()  # (windows, K), descending; even windows are columns, odd rows


@dataclass(frozen=True)
class Interval:
    """Algorithm 2: the factor lies in [low, high), provided that the block was upscaled at all.

    `high` is None if unbounded, and `mu` is None if every window lies below the noise.
    """

    low: float
    high: float | None
    rank: int
    mu: float | None


@dataclass(frozen=True)
class KernelScore:
    """A kernel's misfit: the variance it leaves unexplained, in units of the rounding noise Δ²/12."""

    kernel: str
    residual: float


@dataclass(frozen=True)
class KernelParameters:
    """Of a cubic, in Mitchell and Netravali's family."""

    b: float
    c: float


@dataclass(frozen=True)
class Step:
    """One of the enlargements that a picture went through."""

    factor: Factor
    original_size: Size | None
    kernel: str | None
    kernel_parameters: KernelParameters | None
    linear_light: bool | None


@dataclass(frozen=True)
class Inside:
    """Algorithms 1 and 2 on a block that lies inside the finding."""

    block: Block
    interval: Interval


@dataclass(frozen=True, kw_only=True)
class Restored:
    """What was restored, and how. `kernel` is the one that was undone, whether it was shown or only assumed.

    `assumed` has "kernel" and "size" if the user gave them.
    """

    method: RestoringMethod
    box: Box
    channels: tuple[str, ...]
    bit_depth: int
    kernel: str | None
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reproduction:
    """How closely the source, enlarged again, gives the picture. Errors are in quantisation steps, over all channels.

    `psnr` is in dB, and None where nothing differs.
    """

    psnr: float | None
    rms_error: float
    largest_error: float
    identical_share: float
    within_one_share: float


@dataclass(frozen=True, kw_only=True)
class Periodicity:
    """How strongly one axis repeats as an enlargement by each factor would make it repeat."""

    axis: Literal["x", "y"]
    factors: NDArray[np.float64] = unrecorded()  # ascending
    strength: NDArray[np.float64] = unrecorded()  # about 1 where nothing repeats
    threshold: float  # chance rarely lifts `strength` above this anywhere


@dataclass(frozen=True, kw_only=True)
class Region(_Weighed):
    """An upscaled or turned part of the plane. `mask` has the box's shape, and `area` counts its true pixels."""

    x: int
    y: int
    width: int
    height: int
    area: int
    factor: Factor | None = None
    kernel: str | None = None
    significance: float | None = None
    log10_lr: float | None = None
    strength: str | None = field(init=False, default=None)
    proposition: Proposition | None = None
    proved: bool = False
    angle: float | None = None
    upscaler: Upscaler | None = None
    original_size: Size | None = None
    reasons: tuple[Reason, ...] = ()
    mask: NDArray[np.bool_] = unrecorded()

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.width, self.height)


@dataclass(frozen=True, kw_only=True)
class PictureResult(_Weighed):
    """One of a file's several pictures, with the fields of a `Detection`. One not examined has an `error` instead.

    A scene runs from `start` to `end`, in seconds. `ppi` is as a PDF places the picture at its largest, and
    `source_ppi` is the same before the enlargement.
    """

    frame: int
    page: int | None = None
    member: str | None = None
    start: float | None = None
    end: float | None = None
    ppi: Resolution | None = None
    source_ppi: Resolution | None = None
    width: int | None = None
    height: int | None = None
    channel: str | None = None
    verdict: Verdict | None = None
    reasons: tuple[Reason, ...] = ()
    ruled_out_from: float | None = None
    log10_lr: float | None = None
    strength: str | None = field(init=False, default=None)
    proposition: Proposition | None = None
    proved: bool = False
    network: Network | None = None
    network_log10_lr: float | None = None
    likeness: str | None = None
    extent: Extent | None = None
    angle: float | None = None
    upscaler: Upscaler | None = None
    reduction: Factor | None = None
    earlier_size: Size | None = None
    factor: Factor | None = None
    kernel: str | None = None
    regions: tuple[Region, ...] = ()
    resampled_regions: tuple[Region, ...] = ()
    error: Reason | None = None


def clock(seconds: float, decimals: int = 0) -> str:
    """Such as "0:41" or "1:02:03.5", never rounded up."""
    whole, fraction = divmod(int(seconds * 10**decimals + 1e-6), 10**decimals)
    hours, minutes = divmod(whole // 60, 60)
    start = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{start}:{whole % 60:02}" + f".{fraction:0{decimals}}" * bool(decimals)


def picture_place(picture: Mapping[str, Any]) -> str:
    """Where in its file a picture is, with the number that --frame takes, from its fields or those of its source."""
    scene = "" if picture.get("start") is None else f"{clock(picture['start'], 1)} to {clock(picture['end'], 1)}"
    page = picture["page"] and f"page {picture['page']}"
    return ", ".join(filter(None, (picture["member"], scene, page, f"frame {picture['frame']}")))


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What every result says about its input. `region` is the analysed part, or None for the whole plane.

    A document, a clip or a file of several pictures lists them in `pictures`, and the other fields describe the one
    that decided. A clip has its `duration` in seconds, and the shares of that which were examined and found upscaled.
    """

    path: str | None
    sha256: str | None
    width: int
    height: int
    source: Source
    region: Box | None
    warnings: tuple[Reason, ...]
    pictures: tuple[PictureResult, ...] = ()
    duration: float | None = None
    examined_share: float | None = None
    upscaled_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class Decision(Analysis, _Weighed):
    """A verdict and what it rests on.

    `log10_lr` is log10 of how much likelier the measurements are if `proposition` is true than if nothing was enlarged.
    A finding is `proved` by an exact fit, or by exactly repeated pixels. `network` says whose trace the pixels carry,
    and `network_log10_lr` is for a network of any kind against none. `likeness` names the error rates that apply.
    `ruled_out_from` is the smallest factor from which interpolation of the whole analysed area is ruled out.
    `angle` is in degrees, anticlockwise as displayed. `resampled_regions` were turned, but not enlarged.
    `reduction` is the factor, below 1, by which the picture shows that it was made smaller, from `earlier_size`.
    """

    method: Method
    verdict: Verdict
    reasons: tuple[Reason, ...]
    ruled_out_from: float | None = None
    log10_lr: float | None = None
    strength: str | None = field(init=False, default=None)
    proposition: Proposition | None = None
    proved: bool = False
    network: Network | None = None
    network_log10_lr: float | None = None
    likeness: str | None = None
    extent: Extent | None = None
    angle: float | None = None
    upscaler: Upscaler | None = None
    reduction: Factor | None = None
    earlier_size: Size | None = None
    regions: tuple[Region, ...] = ()
    resampled_regions: tuple[Region, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Detection(Decision):
    """`significance` is −log10 of the chance of so strong a periodicity in an image that was never resampled."""

    block: Block
    significance: float | None = None
    factor: Factor | None = None
    kernel: str | None = None
    periodicity: tuple[Periodicity, ...] = unrecorded(default=())
    plotted_block: Block | None = unrecorded(default=None)  # inside the finding, unless the caller placed `block`


@dataclass(frozen=True, kw_only=True)
class Estimate(Analysis):
    """`kernels` ranks the kernels that were fitted, best first; `residual` is the best one's.

    `block` and `interval` are at the centre or where the caller asked, whatever was found. `steps` has the
    enlargements in the order in which they were made; the other fields describe the last. Where no `kernel` is shown,
    as after compression, `likeliest_kernel` is the common one that fits best. `reduction` is as in a `Decision`.
    """

    block: Block
    interval: Interval
    reasons: tuple[Reason, ...] = ()
    significance: float | None = None
    factor: Factor | None = None
    original_size: Size | None = None
    kernel: str | None = None
    residual: float | None = None
    kernels: tuple[KernelScore, ...] = ()
    extent: Extent | None = None
    angle: float | None = None
    upscaler: Upscaler | None = None
    reduction: Factor | None = None
    earlier_size: Size | None = None
    likeliest_kernel: str | None = None
    kernel_parameters: KernelParameters | None = None
    linear_light: bool | None = None
    consistent_with: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    inside: Inside | None = None
    periodicity: tuple[Periodicity, ...] = unrecorded(default=())


@dataclass(frozen=True, kw_only=True)
class Restoration(Estimate):
    """`pixels` has `original_size` and the input's type: (rows, columns, channels), or 2-D for one channel."""

    restored: Restored
    reproduction: Reproduction
    pixels: NDArray[Any] = unrecorded()


@dataclass(frozen=True, kw_only=True)
class EvidenceMap:
    """`values[i, j]` is for the place at j·`cell`, i·`cell` from the analysed area's top left.

    It runs from 1, where the detail repeats on a finding's grid, to −1, where there is detail that does not. Blank
    places have 0. `factor` is that of the first finding or, if none was `found`, of the likeliest grid.
    """

    values: NDArray[np.float32] = unrecorded()
    cell: int
    factor: float
    found: bool


@dataclass(frozen=True, kw_only=True)
class Scan(Decision):
    """Cell [i, j] of `kappa` and `unjudged` is the block at j·stride, i·stride from the analysed area's top left.

    `kappa` is NaN where undefined. `unjudged` marks blocks in which upscaling could not have shown.
    """

    block_size: int
    K: int
    stride: int
    delta: float
    threshold: float
    below_threshold_share: float
    unjudged_share: float
    kappa: NDArray[np.float64] = unrecorded()
    unjudged: NDArray[np.bool_] = unrecorded()
    evidence: EvidenceMap | None = unrecorded(default=None)

    def mask(self) -> NDArray[np.bool_]:
        """The plane's shape, true where upscaled."""
        mask = np.zeros((self.height, self.width), dtype=bool)
        for region in self.regions:
            mask[region.box.slices] |= region.mask
        return mask
