"""The parameters of a modelled image, and the range in which they are accepted."""

from fractions import Fraction
from numbers import Real
from typing import Literal, NamedTuple

from rmtforensics.errors import ParameterError
from rmtforensics.kernels import KERNELS

SpectrumKind = Literal["polyphase", "toeplitz"]

DEFAULT_KERNEL = "linear"
# The model holds for any ρ below 1 and β above 0, but the work grows as 1/(1 − ρ) and 1/β, and with ξ.
MAX_RHO = 0.999
MIN_BETA = 0.0005
MAX_XI = 16
# Keeps σ_S²/Δ² within float64 for every accepted Δ.
SIGMA_RANGE = (1e-50, 1e50)


class Model(NamedTuple):
    """A 2D-AR field of correlation `rho` and σ_S = 1, enlarged by `xi`. A genuine one has `xi` 1 and no `kernel`.

    Output pixel l lies at source position l/ξ + `phase`. `spectrum` chooses between the eigenvalues of the true
    polyphase matrix and the report's Toeplitz approximation d′(ω).
    """

    rho: float
    xi: Fraction = Fraction(1)
    kernel: str | None = None
    phase: float = 0.0
    spectrum: SpectrumKind = "polyphase"


def check_range(name: str, value: object, least: float, most: float, meaning: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:  # type: ignore[operator]
        raise ParameterError(f"{name} must be {meaning} from {least:g} to {most:g}, not {value}.")
    return float(value)


def parse_ratio(name: str, value: object) -> object:
    """Text such as `1.5` or `3/2` as a number. Anything but text is returned as it is."""
    if not isinstance(value, str):
        return value
    numerator, slash, denominator = value.partition("/")
    try:
        return float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise ParameterError(f"{name} must be a number or a fraction, such as 1.5 or 3/2, not {value!r}.") from None


def checked_model(
    rho: float, xi: float | Fraction | str, kernel: str | None, phase: float | str, spectrum: SpectrumKind
) -> Model:
    """A `Model` from a user's options. `phase` may be `centre`, which aligns pixel centres as resizers do."""
    rho = check_range("--rho", rho, 0, MAX_RHO, "a correlation")
    factor = check_range("--xi", parse_ratio("--xi", xi), 1, MAX_XI, "an upscaling factor")
    if phase in ("centre", "center"):
        phase = (1 / factor - 1) / 2
    phase = check_range("--phase", parse_ratio("--phase", phase), -1, 1, "centre, or a shift in source pixels")
    if kernel is not None and kernel not in KERNELS:
        raise ParameterError(f"--kernel must be one of {', '.join(KERNELS)}, not {kernel!r}.")
    if spectrum not in ("polyphase", "toeplitz"):
        raise ParameterError(f"--spectrum must be polyphase or toeplitz, not {spectrum!r}.")
    ratio = Fraction(factor).limit_denominator(10**9)  # recovers 4/3 from its float
    if ratio == 1:
        return Model(rho, spectrum=spectrum)
    return Model(rho, ratio, kernel or DEFAULT_KERNEL, phase, spectrum)
