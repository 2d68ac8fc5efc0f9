"""The ends of the support, solved for on the real axis.

Outside the support the roots a and b of `transforms` are real, and z = −a·b·m(a)/ξ rises with b. An edge is where it
turns.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from rmtforensics.errors import ConvergenceError
from rmtforensics.theory.spectra import Spectrum

# How near a bracket goes to a pole of m, relative to the pole.
MARGIN = 1e-12


def lower_edge(spectrum: Spectrum, beta: float) -> float:
    """λ₋, the smallest non-zero eigenvalue. It is 0 for a square window."""
    if beta == 1:
        return 0.0
    d, weights, _ = spectrum
    least = float(d.min())

    def excess(x: float) -> float:
        """m(x) − 1, which keeps its digits as β nears 1."""
        return x * float(weights @ (1 / (d - x)))

    def partner(b: float) -> float:
        target = beta * excess(b) - (1 - beta)
        return -_root(lambda x: excess(-x) - target, 1e-40 * least, 2 * float(d.max()) / beta)

    # a is negative, and reaches 0 where m(b) = 1/β.
    last = least * (1 - MARGIN)
    if beta * excess(last) > 1 - beta:
        last = _root(lambda b: beta * excess(b) - (1 - beta), 1e-40 * least, last) * (1 - 1e-9)
    b = _root(lambda b: _turning(partner(b), b, spectrum), MARGIN * last, last)
    return _eigenvalue(partner(b), b, spectrum)


def upper_edge(spectrum: Spectrum, beta: float) -> float:
    """λ₊, the largest eigenvalue."""
    most = float(spectrum.values.max())

    def partner(b: float) -> float:
        target = beta * _m(b, spectrum)
        return most + _root(lambda x: _m(most + x, spectrum) / target - 1, (b - most) / 2, 2 * b / beta)

    b = most + _root(lambda x: _turning(partner(most + x), most + x, spectrum), MARGIN * most, 4 * most)
    return _eigenvalue(partner(b), b, spectrum)


def _m(x: float, spectrum: Spectrum) -> float:
    return float(spectrum.weights @ (spectrum.values / (spectrum.values - x)))


def _eigenvalue(a: float, b: float, spectrum: Spectrum) -> float:
    return -spectrum.rank_share * a * b * _m(a, spectrum)


def _turning(a: float, b: float, spectrum: Spectrum) -> float:
    """d log z / d log m, which is 0 at an edge."""
    d, weights, _ = spectrum
    return 1 + sum(_m(x, spectrum) / (x * float(weights @ (d / (d - x) ** 2))) for x in (a, b))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """The root between two positive bounds that may lie many decades apart."""
    try:
        return float(np.exp(brentq(lambda t: function(np.exp(t)), np.log(low), np.log(high), xtol=1e-13)))
    except (ValueError, RuntimeError) as error:
        raise ConvergenceError("The search for an edge of the support did not converge.") from error
