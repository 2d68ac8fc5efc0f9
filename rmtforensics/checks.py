"""Checks on options that need no image, so that a batch can fail once instead of once per file."""

from math import isfinite
from numbers import Integral, Real

from rmtforensics.errors import ParameterError

MAX_BLOCK = 2048
# Bounds N·K²·(N−K+1), the cost of one block's eigenvalues, to about a minute.
MAX_BLOCK_WORK = 2e10
# Steps outside this range overflow or underflow once squared.
DELTA_RANGE = (1e-100, 1e100)


def check_whole(name: str, value: object, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ParameterError(f"{name} must be a whole number of at least {least}, not {value}.")


def check_window(block: int, K: int) -> None:
    """Refuse a block size and window width that Algorithm 1 cannot use."""
    check_whole("--block", block, least=3)
    check_whole("--K", K, least=2)
    if block > MAX_BLOCK:
        raise ParameterError(f"--block {block} is above the limit of {MAX_BLOCK}.")
    if block <= K:
        raise ParameterError(f"--K {K} must be smaller than --block {block}. Try --K {suggested_width(block)}.")
    if block * K * K * (block - K + 1) > MAX_BLOCK_WORK:
        raise ParameterError(f"--block {block} with --K {K} would take too long. Try a smaller --K.")


def check_delta(delta: float | None) -> None:
    if delta is not None and not (isinstance(delta, Real) and DELTA_RANGE[0] <= delta <= DELTA_RANGE[1]):
        raise ParameterError(
            f"--delta must be a positive number from {DELTA_RANGE[0]} to {DELTA_RANGE[1]}, not {delta}."
        )


def check_method(method: str, clear_from: float | None = None, whole_only: bool = False) -> None:
    """Refuse an unknown method, and options that the method does not have."""
    if method not in ("combined", "paper"):
        raise ParameterError(f"--method must be combined or paper, not {method}.")
    if clear_from is not None and not (isinstance(clear_from, Real) and isfinite(clear_from) and clear_from > 1):
        raise ParameterError(f"--clear-from must be a factor above 1, such as 1.25, not {clear_from}.")
    if whole_only not in (True, False):
        raise ParameterError(f"whole_only must be True or False, not {whole_only}.")
    if method == "paper" and (clear_from is not None or whole_only):
        flag = "--whole-only" if whole_only else "--clear-from"
        raise ParameterError(f"{flag} needs --method combined: the paper method applies a fixed threshold and no more.")


def check_placement(at: tuple[int, int] | None, region: tuple[int, int, int, int] | None) -> None:
    for flag, values, form, least in (("--at", at, "X,Y", (0, 0)), ("--region", region, "X,Y,W,H", (0, 0, 1, 1))):
        if values is None:
            continue
        if not hasattr(values, "__len__") or len(values) != len(least):
            raise ParameterError(f"{flag} must be {form}, not {values}.")
        for name, value, bound in zip(form.split(","), values, least, strict=True):
            check_whole(f"{name} of {flag}", value, least=bound)


def check_assumptions(kernel: str | None, size: tuple[int, int] | None) -> None:
    """Of `restore`."""
    from rmtforensics.kernels import NAMED_KERNELS

    if kernel is not None and kernel not in NAMED_KERNELS:
        raise ParameterError(f"--kernel must be one of {', '.join(NAMED_KERNELS)}; not {kernel}.")
    if size is not None:
        if isinstance(size, str) or not hasattr(size, "__len__") or len(size) != 2:
            raise ParameterError(f"--size must be a width and a height, not {size}.")
        for name, value in zip(("width", "height"), size, strict=True):
            check_whole(f"the {name} of --size", value, least=2)


def check_estimator(kw: float, xi_max: float, t_mu: float) -> None:
    if not (isfinite(kw) and kw >= 0):
        raise ParameterError(f"--kw must be a kernel width of 0 or more, not {kw}.")
    if not (isfinite(xi_max) and xi_max > 1):
        raise ParameterError(f"--xi-max must be a factor above 1, not {xi_max}.")
    if not (isfinite(t_mu) and t_mu >= 0):
        raise ParameterError(f"--t-mu must be 0 or more, not {t_mu}.")


def suggested_width(block: int) -> int:
    """The K that keeps the report's aspect ratio, 9/32."""
    return max(2, (block * 9 + 16) // 32)
