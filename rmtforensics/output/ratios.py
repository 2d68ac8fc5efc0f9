"""Likelihood ratios in words, each with the two propositions for which scripts/fitting/calibrating.py calibrated it."""

from math import floor
from typing import NamedTuple

from rmtforensics.output.records import Record
from rmtforensics.strength import support

ORDINARY = "It is like the ordinary files that the tool was calibrated on, of which most are real and the rest imitate"
ORDINARY += " reduction, compression and drawings."
GENERATED_ONE_IN = 8  # of the pictures against which an upscaler is weighed
GENERATED = f"It was not enlarged. It is an ordinary file or, one time in {GENERATED_ONE_IN}, a generated picture."
PROOF = "A stated resizing reproduces the pixels, as the reasons show. Anyone can check that, and it needs no ratio."


class Propositions(NamedTuple):
    """A and B, in a few words and as sentences."""

    first: str
    second: str
    a: str
    b: str


_NOT_ENLARGED = f"Nothing in it was enlarged. {ORDINARY}"
PROPOSITIONS = {
    "interpolation-picture": Propositions(
        "interpolation of the picture", "an ordinary file", "The picture was enlarged by interpolation.", _NOT_ENLARGED
    ),
    "interpolation-part": Propositions(
        "interpolation of a part", "an ordinary file", "A part of it, at least, was interpolated.", _NOT_ENLARGED
    ),
    "upscaler": Propositions(
        "a neural upscaler",
        "an ordinary or a generated picture",
        "A neural network enlarged the picture, or a panel of it.",
        GENERATED,
    ),
    "network": Propositions(
        "a network of any kind",
        "none",
        "A neural network, an upscaler or a generator, made the pixels of the picture or of a panel.",
        f"No network made them. {ORDINARY}",
    ),
    "network-unseen": Propositions(
        "a network of any kind",
        "none, in a compressed or reduced picture",
        "A neural network, an upscaler or a generator, made the pixels, which were then compressed or reduced.",
        f"It was compressed or reduced, and no network made it. {ORDINARY}",
    ),
}


class Ratio(NamedTuple):
    log10: float
    of: Propositions

    @property
    def brief(self) -> str:
        """Such as "1/25 for interpolation of the picture against an ordinary file: moderate support for the latter"."""
        grade = self._grade("the former", "the latter")
        return f"likelihood ratio {ratio_text(self.log10)} for {self.of.first} against {self.of.second}: {grade}"

    @property
    def comparison(self) -> str:
        times, order = times_text(self.log10), "A is true than if B is" if self.log10 > 0 else "B is true than if A is"
        how = f"{times} times likelier if {order}" if times != "1" else "as likely if A is true as if B is"
        return f"The measurements are {how}: {self._grade('A', 'B')}."

    def _grade(self, first: str, second: str) -> str:
        grade = support(self.log10)
        return f"{grade} for {first if self.log10 > 0 else second}" if grade else "no support either way"


def main_ratio(found: Record) -> Ratio | None:
    """Of a result, a picture or a region."""
    if found["log10_lr"] is None or not found["proposition"]:
        return None
    return Ratio(found["log10_lr"], PROPOSITIONS[found["proposition"]])


def network_ratio(found: Record) -> Ratio | None:
    """None beside a finding of interpolation, which is not among its alternatives, unless a trace stands too.

    Of a file, it is that of the picture that decided. The file's own may be another picture's.
    """
    found = next((one for one in found.get("pictures", ()) if one["frame"] == found["source"]["frame"]), found)
    if found["network_log10_lr"] is None or (
        found["verdict"] == "upscaled" and found["network"] in (None, "suspected")
    ):
        return None
    unseen = not found["network"] and any(reason["code"] == "network-unseen" for reason in found["reasons"])
    return Ratio(found["network_log10_lr"], PROPOSITIONS["network-unseen" if unseen else "network"])


def weight(found: Record) -> list[str]:
    """How strong the evidence is, in sentences for a terminal or a picture."""
    ratios = (("Evidence", main_ratio(found)), ("Networks", network_ratio(found)))
    return [f"Proof: {PROOF}"] * found["proved"] + [f"{label}: {ratio.brief}." for label, ratio in ratios if ratio]


def times_text(log10_lr: float) -> str:
    """How many times likelier the favoured proposition makes the measurements: two digits, never rounded up."""
    power = floor(abs(log10_lr)) - 1
    times = floor(10 ** (abs(log10_lr) - power) + 1e-9) * 10.0**power
    return f"{times:,.0f}" if times >= 10 else f"{times:.2g}"


def ratio_text(log10_lr: float) -> str:
    """Such as "3,100" or "1/25"."""
    times = times_text(log10_lr)
    return f"1/{times}" if log10_lr < 0 and times != "1" else times
