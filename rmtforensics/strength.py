"""A likelihood ratio in words, on a verbal scale like that of ENFSI's guideline for evaluative reporting."""

from math import log10

# Each grade starts at this ratio, or at its reciprocal for the other proposition.
GRADES = ((10_000, "very strong"), (1000, "strong"), (100, "moderately strong"), (10, "moderate"), (2, "weak"))


def support(log10_lr: float) -> str:
    """Such as "moderate support", for whichever proposition the ratio favours. Empty if it favours neither."""
    return next((f"{grade} support" for ratio, grade in GRADES if abs(log10_lr) >= log10(ratio)), "")


def strength_in_words(log10_lr: float) -> str:
    """As records have it, such as "moderate support for enlargement". A negative value supports "no enlargement"."""
    grade = support(log10_lr)
    return f"{grade} for {'enlargement' if log10_lr > 0 else 'no enlargement'}" if grade else "no support either way"
