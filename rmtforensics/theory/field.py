"""The report's synthetic images: a causal 2D-AR field, upscaled and quantised."""

from fractions import Fraction

import numpy as np

from rmtforensics.kernels import KERNELS, interpolation_matrix
from rmtforensics.plane import Floats
from rmtforensics.theory.model import Model

# Rows of the polyphase matrix built at a time. More rows mean fewer products, but more zeros in each.
ROWS_PER_PRODUCT = 128
# Positions are rounded to this, so that one midway between two source pixels takes the same one in every period.
POSITION_STEP = 2.0**-30


def ar_matrix(size: int, rho: float, Q: int) -> Floats:
    """The `size`×(`size`+Q−1) Toeplitz matrix U of the AR filter truncated to `Q` taps."""
    lag = np.arange(size)[:, None] + Q - 1 - np.arange(size + Q - 1)
    return np.where((lag >= 0) & (lag < Q), float(rho) ** np.clip(lag, 0, Q), 0.0)


def ar_field(
    shape: tuple[int, int], rho: float, rng: np.random.Generator, *, sigma_s: float = 1.0, Q: int | None = None
) -> Floats:
    """X = U S Uᵀ, where S is white Gaussian noise of deviation `sigma_s`. Without `Q` the filter is not truncated."""
    if Q is not None:
        left, right = (ar_matrix(size, rho, Q) for size in shape)
        return left @ rng.normal(0, sigma_s, (left.shape[1], right.shape[1])) @ right.T
    field = rng.normal(0, sigma_s, shape)
    for lines in (field, field.T):
        lines[0] /= np.sqrt(1 - rho * rho)  # the variance that an endless past would have built up
        for index in range(1, len(lines)):
            lines[index] += rho * lines[index - 1]
    return field


def source_positions(size: int, xi: Fraction, phase: float = 0.0) -> Floats:
    """Where `size` consecutive output pixels lie in the source: l·M/L + φ for ξ = L/M."""
    return quantise(np.arange(size, dtype=np.float64) * xi.denominator / xi.numerator + phase, POSITION_STEP)


def polyphase_matrix(size: int, xi: Fraction, kernel: str, phase: float = 0.0) -> Floats:
    """H, with `size` rows and a column for each source pixel that they reach."""
    return interpolation_matrix(kernel, source_positions(size, xi, phase))


def upscale(source: Floats, shape: tuple[int, int], xi: Fraction, kernel: str, phase: float = 0.0) -> Floats:
    """Y = H X Hᵀ of the given `shape`. X is the top left of `source`, which needs `source_size` pixels per axis."""
    for size in shape:
        positions = source_positions(size, xi, phase)
        reach = np.floor(positions - KERNELS[kernel].width / 2 + 1).astype(int)
        result = np.empty((size, source.shape[1]))
        for row in range(0, size, ROWS_PER_PRODUCT):
            weights = interpolation_matrix(kernel, positions[row : row + ROWS_PER_PRODUCT])
            first = reach[row] - reach[0]
            result[row : row + len(weights)] = weights @ source[first : first + weights.shape[1]]
        source = result.T
    return source


def source_size(size: int, xi: Fraction, kernel: str) -> int:
    """Source pixels that are enough for `size` output pixels at any phase."""
    return int(size / xi) + KERNELS[kernel].width + 1


def quantise(field: Floats, delta: float = 1.0) -> Floats:
    """Z: `field` rounded to multiples of `delta`."""
    return np.round(field / delta) * delta


def model_field(
    model: Model, shape: tuple[int, int], rng: np.random.Generator, *, sigma_s: float = 1.0, Q: int | None = None
) -> Floats:
    """One unquantised image of `model`. It starts at a random polyphase component, as a crop of a large one would."""
    if model.kernel is None:
        return ar_field(shape, model.rho, rng, sigma_s=sigma_s, Q=Q)
    rows, columns = (source_size(size, model.xi, model.kernel) for size in shape)
    phase = model.phase + int(rng.integers(model.xi.numerator)) / model.xi.numerator
    source = ar_field((rows, columns), model.rho, rng, sigma_s=sigma_s, Q=Q)
    return upscale(source, shape, model.xi, model.kernel, phase)
