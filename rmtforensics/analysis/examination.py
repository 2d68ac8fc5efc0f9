"""One examination of a picture by the combined method. detect, estimate and scan are views of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, isclose
from typing import Any

from rmtforensics.analysis.channels import INKS, Channel, channels_to_examine
from rmtforensics.analysis.findings import Findings, gather
from rmtforensics.analysis.subject import Image, Subject
from rmtforensics.analysis.survey import Inquiry, Survey, precedence, summary_of, survey
from rmtforensics.analysis.verdict import Judgement, judge
from rmtforensics.errors import UnknownStepError
from rmtforensics.results import PictureResult, Reason

Tick = Callable[[float], None]

# Cameras interpolate red and blue by these factors, and codecs all colour. Factors this close count as equal.
COLOUR_FACTORS = (2, 4)
TOLERANCE = 0.01

_DESCRIBING = ("reasons", "extent", "angle", "upscaler")
_DECIDING = ("verdict", "regions", "resampled_regions", "log10_lr", "ruled_out_from")
_DEMOSAICING = "demosaicing"


@dataclass(frozen=True)
class Examination:
    """`subject` is in the channel that decided. `findings` is None where nothing could be measured."""

    subject: Subject
    findings: Findings | None
    judgement: Judgement

    @property
    def channel(self) -> str:
        return self.subject.plane.source.channel

    def description(self) -> dict[str, Any]:
        """The fields that every view takes from the judgement."""
        return {name: getattr(self.judgement, name) for name in _DESCRIBING}

    def decision(self) -> dict[str, Any]:
        """The fields of a view that gives a verdict."""
        return self.description() | {name: getattr(self.judgement, name) for name in _DECIDING}

    def summary(self) -> PictureResult:
        return summary_of(
            self.subject.plane, factor=self.judgement.factor, kernel=self.judgement.kernel, **self.decision()
        )


def examine_all(
    image: Image,
    inquiry: Inquiry,
    least_side: int,
    tick: Tick | None = None,
    *,
    each: Callable[[Examination], None] = lambda examination: None,
) -> Survey[Examination]:
    """Examine every picture of `image` that can hold a block of `least_side`.

    `tick` is told the share that is done, and `each` is shown each examination before it is let go.
    """
    done = 0

    def look(subject: Subject) -> tuple[Examination, PictureResult]:
        nonlocal done
        subject.require_room(least_side)
        frames = subject.plane.source.frames
        examination = examine(subject, inquiry, (lambda share: tick((done + share) / frames)) if tick else None)
        done += 1
        each(examination)
        return examination, examination.summary()

    return survey(image, inquiry, look)


def examine(subject: Subject, inquiry: Inquiry, tick: Tick | None = None) -> Examination:
    """Examine the channel that was read and, unless that shows an enlargement, those that it does not speak for."""

    def weigh(channel: Channel, tick: Tick | None) -> Examination:
        findings = gather(channel.subject, tick, whole_only=inquiry.whole_only)
        return Examination(channel.subject, findings, judge(findings, clear_from=inquiry.clear_from))

    examined: list[tuple[Examination, bool]] = []
    for channel in channels_to_examine(subject):
        try:
            examination = weigh(channel, None if examined else tick)
        except UnknownStepError as error:
            if not examined:
                raise
            examination = _undecided(channel.subject, error.code, f"This channel cannot be examined: {error}")
        stands = channel.subject is subject and not _may_be_colour_interpolation(examination, subject)
        if stands and examination.judgement.verdict == "upscaled":
            return examination
        examined.append((examination, channel.faint))
    return examination if stands and len(examined) == 1 else _across_channels(subject, examined)


def _across_channels(subject: Subject, examined: list[tuple[Examination, bool]]) -> Examination:
    """The examination that decides, among those of several channels, each with whether its channel is faint."""
    first, names = subject.plane.source.channel, [each.channel for each, _ in examined]
    first_speaks = names[0] == first and not examined[0][1]
    voting = []
    for each, faint in examined:
        if not _may_be_colour_interpolation(each, subject):
            if not faint or each.judgement.verdict == "upscaled":
                voting.append(each)
        elif not (first == "green" and first_speaks and _is_plain_demosaicing(each.judgement)):
            message = (
                f"The {each.channel} channel was interpolated, but cameras and codecs interpolate colour too, "
                "and the pixels do not tell which this was."
            )
            voting.append(_undecided(each.subject, _DEMOSAICING, message))
    decider = max(voting, key=lambda each: precedence(each.summary()))
    judgement = decider.judgement
    why = "does not speak for the whole picture" if first_speaks else "holds little or no detail"
    message = f"The {first} channel {why}. Examined: {', '.join(names)}. The result is that of {decider.channel}."
    ruled_out = max(each.judgement.ruled_out_from or inf for each in voting)
    judgement = replace(
        judgement,
        reasons=(*judgement.reasons, Reason("other-channels", message)),
        ruled_out_from=None if ruled_out == inf else ruled_out,
    )
    return replace(decider, judgement=judgement)


def _undecided(subject: Subject, code: str, message: str) -> Examination:
    return Examination(subject, None, Judgement("inconclusive", (Reason(code, message),)))


def _factors(judgement: Judgement) -> list[float]:
    factors = (region.factor for region in judgement.regions if region.factor)
    return [value for factor in factors for value in (factor.x, factor.y) if value and value != 1]


def _is_plain_demosaicing(judgement: Judgement) -> bool:
    by_two = (isclose(found, usual, rel_tol=TOLERANCE) for found in _factors(judgement) for usual in COLOUR_FACTORS)
    return any(by_two) or any(reason.code == _DEMOSAICING for reason in judgement.reasons)


def _may_be_colour_interpolation(examination: Examination, read: Subject) -> bool:
    """Whether demosaicing or chroma subsampling could account for a finding in a channel that was not asked for."""
    source, judgement = read.plane.source, examination.judgement
    # A JPEG can subsample every ink but the first.
    trusted = "cyan" if source.lossy and source.channel in INKS else source.channel
    if read.plane.channel_given or examination.channel == trusted:
        return False
    if _is_plain_demosaicing(judgement):
        return True
    if judgement.verdict != "upscaled" or examination.channel in INKS:
        return False
    # A later reduction turns their ×2 into any smaller factor, which no single kernel then fits.
    return min(_factors(judgement), default=1) < 2 and not any(region.kernel for region in judgement.regions)
