"""One examination of a picture by the combined method. detect, estimate and scan are views of it."""

from dataclasses import dataclass, replace
from typing import Any

from rmtforensics.analysis.channels import channels_to_examine
from rmtforensics.analysis.gathering import Evidence, gather
from rmtforensics.analysis.subject import Image, Subject
from rmtforensics.analysis.survey import Inquiry, Survey, summary_of, survey
from rmtforensics.analysis.verdict import Judgement, across_channels, judge, undecided
from rmtforensics.errors import UnknownStepError
from rmtforensics.measure.tiles import Tick
from rmtforensics.results import PictureResult, Reason

_DESCRIBING = ("reasons", "extent", "angle", "upscaler", "reduction", "earlier_size")
_DECIDING: tuple[str, ...] = ("verdict", "regions", "resampled_regions", "ruled_out_from", "likeness")
_DECIDING += ("log10_lr", "proposition", "proved", "network", "network_log10_lr")


@dataclass(frozen=True)
class Examination:
    """`subject` is in the channel that decided. `evidence` is None where nothing could be measured."""

    subject: Subject
    evidence: Evidence | None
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
) -> Survey[Examination]:
    """Examine every picture of `image` that can hold a block of `least_side`.

    `tick` is told the share that is done.
    """
    done = 0

    def look(subject: Subject) -> tuple[Examination, PictureResult]:
        nonlocal done
        subject.require_room(least_side)
        frames = subject.plane.source.frames
        examination = examine(subject, inquiry, (lambda share: tick((done + share) / frames)) if tick else None)
        done += 1
        return examination, examination.summary()

    return survey(image, inquiry, look)


def examine(subject: Subject, inquiry: Inquiry, tick: Tick | None = None) -> Examination:
    """Examine the channel that was read and, unless that shows an enlargement, those that it does not speak for."""
    examined: list[tuple[Examination, bool]] = []
    for channel, faint in channels_to_examine(subject):
        try:
            examination = examine_channel(channel, inquiry, None if examined else tick)
        except UnknownStepError as error:
            if not examined:
                raise
            reason = Reason(error.code, f"This channel cannot be examined: {error}")
            examination = Examination(channel, None, undecided(reason))
        if channel.plane is subject.plane and not examined and examination.judgement.verdict == "upscaled":
            return examination
        examined.append((examination, faint))
    if len(examined) == 1 and examination.subject.plane is subject.plane:
        return examination

    first, names = subject.plane.source.channel, [each.channel for each, _ in examined]
    speaks = names[0] == first and not examined[0][1]
    decider, judgement = across_channels([(each.judgement, faint) for each, faint in examined], first_speaks=speaks)
    why = "does not speak for the whole picture" if speaks else "holds far less detail than another"
    why = "The picture's shape is in its alpha channel" if names[0] == "alpha" else f"The {first} channel {why}"
    message = f"{why}. Examined: {', '.join(names)}. The result is that of {names[decider]}."
    judgement = replace(judgement, reasons=(*judgement.reasons, Reason("other-channels", message)))
    return replace(examined[decider][0], judgement=judgement)


def examine_channel(subject: Subject, inquiry: Inquiry, tick: Tick | None = None) -> Examination:
    evidence = gather(subject, tick, whole_only=inquiry.whole_only)
    judgement = judge(evidence, clear_from=inquiry.clear_from)
    return Examination(subject, evidence if isinstance(evidence, Evidence) else None, judgement)
