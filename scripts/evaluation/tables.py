"""The evaluation's results as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from rmtforensics.output.error_rates import Rate

from .groups import MADE, SIZES
from .outcomes import Outcome
from .targets import (
    FAMILIES,
    JPEG,
    JPEG_2000,
    LOSSLESS,
    MARGINS,
    NEGATIVES,
    NOT_RESAMPLED,
    PLAIN,
    TARGETS,
    Test,
    answered,
    called_whole,
    factor_right,
    family,
    in_groups,
    kernel_right,
    named_generator,
    no_trace,
    part_found,
    ruled_out,
    same_bound,
    same_verdict,
    traced,
    upscaled,
    wavelet_named,
)

FACTOR_BANDS = (1.0, 1.2, 1.5, 2.0, 3.0, 4.1)

Rows = Iterable[Sequence[object]]


def cllr(enlarged: Sequence[Outcome], untouched: Sequence[Outcome]) -> float:
    """The cost of the likelihood ratios, in bits: 0 if they are perfect, and 1 if they say nothing."""
    costs = (
        np.log2(1 + 10.0 ** (sign * np.array([o.log10_lr for o in some])))
        for sign, some in ((-1, enlarged), (1, untouched))
    )
    return float(np.mean([cost.mean() for cost in costs]))


def share(outcomes: Sequence[Outcome], test: Test) -> str:
    passed = [bool(result) for result in map(test, outcomes) if result is not None]
    return f"{np.mean(passed):.1%}" if passed else "–"


def counted(outcomes: Sequence[Outcome], test: Test) -> tuple[str, str, str]:
    """The share, the count, and Wilson's 95% interval."""
    hits = sum(bool(test(outcome)) for outcome in outcomes)
    low, high = Rate(hits, len(outcomes)).interval
    return share(outcomes, test), f"{hits} of {len(outcomes)}", f"{100 * low:.1f}–{high:.1%}"


def table(title: str, header: Sequence[str], rows: Rows) -> str:
    body = list(rows)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *body)]
    return f"## {title}\n\n" + "\n".join(lines) + "\n\n" if body else ""


def report(outcomes: Sequence[Outcome]) -> str:
    of = partial(in_groups, outcomes)
    groups = [group for group in dict.fromkeys(outcome.group for outcome in outcomes) if of(group)]
    negatives = [group for group in NEGATIVES if of(group)]
    return "".join(
        [
            table("Targets", ("case", "target", "measured", "count", "95% interval"), _targets(outcomes)),
            table(
                "Real files",
                (
                    "kind",
                    "called upscaled",
                    "95% interval",
                    "with the doubtful",
                    "no-trace",
                    "ruled out from ×1.25",
                    "from ×1.5",
                    "from ×2",
                ),
                _by_kind(of("field", "doubtful")),
            ),
            table(
                "Real files that were enlarged",
                ("truth and kind", "found", "count", "95% interval", "called whole", "no-trace"),
                (
                    (g, *counted(of(g), upscaled), share(of(g), called_whole), share(of(g), no_trace))
                    for g in sorted({f"{o.group}/{o.kind}" for o in of("enlarged", "part-enlarged")})
                ),
            ),
            table(
                "Never upscaled",
                ("group", "called upscaled", "count", "95% interval", "no-trace", "fixed threshold flags"),
                (
                    (g, *counted(of(g), upscaled), share(of(g), no_trace), share(of(g), lambda o: o.paper_flags))
                    for g in negatives
                ),
            ),
            table(
                "JPEG 2000",
                ("group", "wavelet-compressed is given", "count", "95% interval"),
                ((g, *counted(of(g), wavelet_named)) for g in JPEG_2000 if of(g)),
            ),
            table(
                "With and without a margin",
                ("group", "pairs", "same verdict", "same bound, within a step"),
                ((g, len(of(g)), share(of(g), same_verdict), share(of(g), same_bound)) for g in MARGINS if of(g)),
            ),
            table(
                "Upscaled",
                ("group", "found", "count", "95% interval", "no-trace", "factor right", "kernel right"),
                (
                    (g, *counted(of(g), upscaled), *(share(of(g), t) for t in (no_trace, factor_right, kernel_right)))
                    for g in groups
                    if g.startswith(("up", "turned"))
                ),
            ),
            table(
                "Found, by factor",
                ("group", *(f"{max(low, 1.05):g}–{min(high, 4):g}" for low, high in pairwise(FACTOR_BANDS))),
                ((g, *_by_factor(of(g))) for g in PLAIN if of(g)),
            ),
            table(
                "By size",
                ("side", "found", "factor right", "kernel right", "no-trace", "found after JPEG 90", "false alarms"),
                (
                    (
                        side,
                        *(share(of(f"size{side}"), test) for test in (upscaled, factor_right, kernel_right, no_trace)),
                        share(of(f"size{side}-jpeg90"), upscaled),
                        counted(untouched, upscaled)[1],
                    )
                    for side in SIZES
                    if (untouched := of(f"size{side}-photo", f"size{side}-camera"))
                ),
            ),
            table(
                "Pasted patches",
                ("group", "found", "count", "95% interval", "no-trace", "median IoU", "factor right"),
                (
                    (
                        g,
                        *counted(of(g), part_found),
                        share(of(g), no_trace),
                        f"{np.median([outcome.overlap for outcome in of(g)]):.2f}",
                        share(of(g), factor_right),
                    )
                    for g in groups
                    if g.startswith(("patch", "forgery-enlarged"))
                ),
            ),
            table(
                "Networks",
                ("family", "files", "with a trace", "upscaled", "no-trace", "after JPEG 90", "factor right", "wrong"),
                _by_family(of("neural"), of("neural-jpeg90")),
            ),
            table(
                "Generated pictures",
                ("family", "named generator", "count", "95% interval", "called upscaled"),
                (
                    (kind, *counted(of(f"generated/{kind}"), named_generator), share(of(f"generated/{kind}"), upscaled))
                    for kind in sorted({o.kind for o in of("generated")})
                ),
            ),
            table(
                "Calibration",
                ("claim", "measured", "count", "95% interval"),
                _claims(outcomes),
            ),
            table(
                "Likelihood ratios",
                ("log10 LR", "enlarged", "not enlarged", "measured log10 LR"),
                _by_ratio(of(*PLAIN), of(*LOSSLESS, *JPEG, "field")),
            ),
            table("Errors", ("case", "code"), ((o.case, o.reasons[0]) for o in outcomes if o.verdict == "error")),
        ]
    )


def _by_factor(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for low, high in pairwise(FACTOR_BANDS):
        yield share([outcome for outcome in outcomes if outcome.truth and low <= outcome.truth[0] < high], upscaled)


def _targets(outcomes: Sequence[Outcome]) -> Rows:
    for name, among, test, goal in TARGETS:
        if some := answered(outcomes, among, test):
            yield name, goal, *counted(some, test)


def _claims(outcomes: Sequence[Outcome]) -> Rows:
    made = in_groups(outcomes, *MADE)
    stated = [outcome for outcome in made if outcome.covered is not None and outcome.group != "up-perspective"]
    if stated:
        yield "stated factor within 2% of the truth", *counted(stated, lambda outcome: (outcome.error or 0) <= 0.02)
        yield "stated uncertainty holds the truth", *counted(stated, lambda outcome: outcome.covered)
    if named := [outcome for outcome in made if outcome.kernel and outcome.true_kernel not in (None, "linear-light")]:
        yield "named kernel is right", *counted(named, kernel_right)
    if quiet := in_groups(outcomes, *NOT_RESAMPLED):
        for level in (1, 2, 3, 5):
            yield f"not resampled, yet significance ≥ {level}", *counted(quiet, partial(_reaches, level))


def _reaches(significance: float, outcome: Outcome) -> bool:
    return outcome.significance >= significance


def _by_kind(outcomes: Sequence[Outcome]) -> Rows:
    """Each family's total, and then its kinds."""
    for name in FAMILIES:
        kinds = sorted({outcome.kind for outcome in outcomes if family(outcome) == name})
        for label, kind in [(f"**{name}**", name), *zip(kinds, kinds, strict=True)] if kinds else []:
            some, either = (
                in_groups(outcomes, *(f"{g}/{kind}" for g in of)) for of in (["field"], ["field", "doubtful"])
            )
            rest = (share(some, test) for test in (no_trace, *map(ruled_out, (1.25, 1.5, 2))))
            yield label, *(counted(some, upscaled)[1:] if some else "––"), counted(either, upscaled)[1], *rest


def _by_family(outcomes: Sequence[Outcome], compressed: Sequence[Outcome]) -> Rows:
    for kind in sorted({outcome.kind for outcome in outcomes}):
        some, later = ([outcome for outcome in of if outcome.kind == kind] for of in (outcomes, compressed))
        counts = [sum(map(bool, map(test, some))) for test in (traced, upscaled, no_trace)]
        stated = [outcome.factor_right for outcome in some if outcome.error is not None]
        yield kind, len(some), *counts, sum(map(traced, later)) if later else "–", sum(stated), stated.count(False)


def _by_ratio(enlarged: Sequence[Outcome], untouched: Sequence[Outcome]) -> Rows:
    """A calibrated ratio is what the two classes' shares in its band come to."""
    if not (enlarged and untouched):
        return
    for low, high in pairwise((-np.inf, -2, -1, 0, 1, 2, np.inf)):
        counts = [sum(low <= outcome.log10_lr < high for outcome in some) for some in (enlarged, untouched)]
        ratio = f"{np.log10(counts[0] / len(enlarged) / (counts[1] / len(untouched))):.1f}" if all(counts) else "–"
        yield f"{low:g} to {high:g}", *counts, ratio
    yield "Cllr", "", "", f"{cllr(enlarged, untouched):.3f}"
