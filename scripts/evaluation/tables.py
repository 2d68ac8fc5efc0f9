"""The evaluation's results as Markdown tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.stats import binomtest

from rmtforensics.kernels import KERNELS

from .cases import SIZES
from .scoring import Outcome

LOSSLESS = ("photo", "raw", "blurred", "denoised", "sharpened", "downscaled")
JPEG = (
    "photo-jpeg",
    "filtered-jpeg",
    "downscaled-jpeg",
    "camera-jpeg",
    "camera-crop",
    "camera-downscaled",
    "camera-downscaled-jpeg",
    "jpeg-downscaled-jpeg",
    "poor-jpeg",
    "jpeg-downscaled",
    "jpeg-as-png",
)
NOT_RESAMPLED = ("photo", "raw", "blurred", "denoised", "sharpened", "photo-jpeg", "filtered-jpeg", "camera-jpeg")
NOT_RESAMPLED += ("camera-crop", "jpeg-as-png", "webp-avif")
REAL = ("photo", "raw", "camera-jpeg", "jpeg-as-png", "field")
REDUCED_JPEG = (
    "jpeg-downscaled",
    "jpeg-in-browser",
    "jpeg-downscaled-jpeg",
    "camera-downscaled",
    "camera-downscaled-jpeg",
)
OTHER_NEGATIVES = ("webp-avif", "graphics", "look-alikes", "jpeg-in-browser", "field", "field-downscaled", "video")
PLAIN = ("up", "up-jpeg95", "up-jpeg90", "up-jpeg75")
DISGUISED = ("up-grain", "up-noisy", "up-dither", "up-straightened", "turned", "turned-jpeg90", "turned-jpeg75")
WHOLE = (*PLAIN, *DISGUISED, "up-field", "up-field-jpeg", "up-sharpened", "up-linear-light", "up-perspective")
FACTOR_BANDS = (1.0, 1.2, 1.5, 2.0, 3.0, 4.1)

Test = Callable[[Outcome], object]
Rows = Iterable[Sequence[object]]


def upscaled(outcome: Outcome) -> bool:
    return outcome.verdict == "upscaled"


def no_trace(outcome: Outcome) -> bool:
    return outcome.verdict == "no-trace"


def called_neural(outcome: Outcome) -> bool:
    return outcome.upscaler == "neural"


def factor_right(outcome: Outcome) -> bool:
    return outcome.factor_right


def kernel_right(outcome: Outcome) -> bool:
    return outcome.kernel is not None and outcome.kernel == outcome.true_kernel


def ruled_out(factor: float) -> Test:
    return lambda outcome: outcome.ruled_out_from is not None and outcome.ruled_out_from <= factor


def excluded(outcome: Outcome) -> bool:
    """Whether an enlargement's own `ruled_out_from` excludes it."""
    return bool(outcome.truth and ruled_out(max(outcome.truth))(outcome))


def turn_right(outcome: Outcome) -> bool:
    return outcome.factor_right and outcome.angle_right


def part_found(outcome: Outcome) -> bool:
    return upscaled(outcome) and (outcome.overlap or 0) > 0.1


TARGETS: tuple[tuple[str, Sequence[str], Test, str], ...] = (
    ("real files, not enlarged, called upscaled", REAL, upscaled, "≤ 0.3%"),
    ("real files ruled out from ×1.25", REAL, ruled_out(1.25), "≥ 75%"),
    ("real files ruled out from ×1.5", REAL, ruled_out(1.5), "≥ 85%"),
    ("real files called no-trace", REAL, no_trace, "≥ 20%"),
    ("lossless photographs called no-trace", ["photo"], no_trace, "≥ 70%"),
    ("lossless negatives called upscaled", LOSSLESS, upscaled, "≤ 1%"),
    ("JPEG negatives called upscaled", JPEG, upscaled, "≤ 2%"),
    ("JPEGs reduced by a browser or a library, called upscaled", REDUCED_JPEG, upscaled, "≤ 1%"),
    ("enlargements that their own `ruled_out_from` excludes", WHOLE, excluded, "≤ 1%"),
    ("the same, with grain, dither or a turn", DISGUISED, excluded, "≤ 1%"),
    ("lossless upscales found", ["up"], upscaled, "≥ 98%"),
    ("lossless upscales called no-trace", ["up"], no_trace, "≤ 1%"),
    ("found after JPEG 95", ["up-jpeg95"], upscaled, "≥ 96%"),
    ("found after JPEG 90", ["up-jpeg90"], upscaled, "≥ 92%"),
    ("found after JPEG 75", ["up-jpeg75"], upscaled, "≥ 74%"),
    ("factors 2, 3, 4, 1.5 and 4/3 found, with the right factor", ["up-exact"], factor_right, "≥ 90%"),
    ("factor within 0.5%, lossless", ["up"], factor_right, "≥ 95%"),
    ("factor within 0.5%, JPEG 90", ["up-jpeg90"], factor_right, "≥ 60%"),
    ("kernel named rightly, lossless", ["up"], kernel_right, "≥ 96%"),
    ("×1.5 clips at H.264 CRF 20 found", ["up-video"], upscaled, "≥ 80%"),
    ("native clips called upscaled", ["video"], upscaled, "0"),
    ("enlarged and turned: factor and angle right, lossless", ["turned"], turn_right, "≥ 95%"),
    ("the same after JPEG 90", ["turned-jpeg90"], turn_right, "≥ 85%"),
    ("the same after JPEG 75", ["turned-jpeg75"], turn_right, "≥ 55%"),
    ("only turned: angle right", ["only-turned"], lambda outcome: outcome.angle_right, "≥ 85%"),
    ("only turned, called upscaled", ["only-turned"], upscaled, "≤ 2%"),
    ("pasted patch found, lossless", ["patch"], part_found, "≥ 85%"),
    ("pasted patch found after JPEG 90", ["patch-jpeg90"], part_found, "≥ 65%"),
    ("enlarged and turned patch found", ["patch-turned"], part_found, "≥ 80%"),
    (
        "patch that was only turned, found as such",
        ["patch-only-turned"],
        lambda o: o.turned and not upscaled(o),
        "≥ 50%",
    ),
    ("public forgeries: enlarged parts found", ["forgery-enlarged"], part_found, "≥ 85%"),
    ("public forgeries: other files called upscaled", ["forgery-control", "forgery-turned"], upscaled, "0"),
    ("panels and padded pictures boxed with IoU ≥ 0.9", ["panel"], lambda outcome: outcome.overlap >= 0.9, "≥ 90%"),
    ("wholly enlarged, but shown as parts", WHOLE, lambda outcome: outcome.extent == "part", "≤ 2%"),
    ("published neural upscales found", ["neural"], upscaled, "≥ 75%"),
    ("the same, called neural", ["neural"], called_neural, "–"),
    ("published neural upscales found after JPEG 90", ["neural-jpeg90"], upscaled, "≥ 40%"),
    ("published neural upscales called no-trace", ["neural"], no_trace, "≤ 3%"),
    ("interpolated pictures called neural", (*WHOLE, "up-exact", "up-exact-jpeg90"), called_neural, "≤ 2%"),
    ("Algorithm 2's interval holds the factor", ["interval"], lambda outcome: outcome.interval_holds, "≥ 85%"),
)


def cllr(enlarged: Sequence[Outcome], untouched: Sequence[Outcome]) -> float:
    """The cost of the likelihood ratios, in bits: 0 if they are perfect, and 1 if they say nothing."""
    costs = (
        np.log2(1 + 10.0 ** (sign * np.array([o.log10_lr for o in some])))
        for sign, some in ((-1, enlarged), (1, untouched))
    )
    return float(np.mean([cost.mean() for cost in costs]))


def share(outcomes: Sequence[Outcome], test: Test) -> str:
    return f"{np.mean([bool(test(outcome)) for outcome in outcomes]):.1%}" if outcomes else "–"


def counted(outcomes: Sequence[Outcome], test: Test) -> tuple[str, str, str]:
    """The share, the count, and Wilson's 95% interval."""
    hits = sum(bool(test(outcome)) for outcome in outcomes)
    low, high = binomtest(hits, len(outcomes)).proportion_ci(method="wilson")
    return share(outcomes, test), f"{hits} of {len(outcomes)}", f"{100 * low:.1f}–{high:.1%}"


def table(title: str, header: Sequence[str], rows: Rows) -> str:
    body = list(rows)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *body)]
    return f"## {title}\n\n" + "\n".join(lines) + "\n\n" if body else ""


def in_groups(outcomes: Sequence[Outcome], *groups: str) -> list[Outcome]:
    """Without those that failed."""
    return [outcome for outcome in outcomes if outcome.group in groups and outcome.verdict != "error"]


def report(outcomes: Sequence[Outcome]) -> str:
    of = partial(in_groups, outcomes)
    groups = list(dict.fromkeys(outcome.group for outcome in outcomes))
    negatives = [group for group in (*LOSSLESS, *JPEG, *OTHER_NEGATIVES) if of(group)]
    stated = [outcome for outcome in outcomes if outcome.covered is not None and outcome.group != "up-perspective"]
    named = [outcome for outcome in outcomes if outcome.kernel and outcome.true_kernel in KERNELS]
    quiet = of(*NOT_RESAMPLED)
    claims = [
        ("stated factor within 2% of the truth", stated, lambda outcome: outcome.error <= 0.02),
        ("stated uncertainty holds the truth", stated, lambda outcome: outcome.covered),
        ("named kernel is right", named, kernel_right),
        *((f"not resampled, yet significance ≥ {s}", quiet, lambda o, s=s: o.significance >= s) for s in (1, 2, 3, 5)),
    ]
    return "".join(
        [
            table(
                "Targets",
                ("case", "target", "measured", "count", "95% interval"),
                ((name, goal, *counted(of(*among), test)) for name, among, test, goal in TARGETS if of(*among)),
            ),
            table(
                "Real files",
                ("kind", "files", "called upscaled", "no-trace", "ruled out from ×1.25", "from ×1.5", "from ×2"),
                _by_kind(of(*REAL)),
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
                ("family", "files", "found", "called neural", "no-trace", "after JPEG 90", "factor right", "wrong"),
                _by_family(of("neural", "same-size"), of("neural-jpeg90")),
            ),
            table(
                "Calibration",
                ("claim", "measured", "count", "95% interval"),
                ((name, *counted(among, test)) for name, among, test in claims if among),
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


def _by_kind(outcomes: Sequence[Outcome]) -> Rows:
    kinds = [outcome.kind if outcome.group == "field" else outcome.group for outcome in outcomes]
    for kind in dict.fromkeys(kinds):
        some = [outcome for outcome, own in zip(outcomes, kinds, strict=True) if own == kind]
        yield (
            kind,
            len(some),
            sum(map(upscaled, some)),
            *(share(some, test) for test in (no_trace, *map(ruled_out, (1.25, 1.5, 2)))),
        )


def _by_family(outcomes: Sequence[Outcome], compressed: Sequence[Outcome]) -> Rows:
    for family in dict.fromkeys(outcome.kind for outcome in outcomes):
        some, later = ([outcome for outcome in of if outcome.kind == family] for of in (outcomes, compressed))
        counts = [sum(map(bool, map(test, some))) for test in (upscaled, called_neural, no_trace)]
        stated = [outcome.factor_right for outcome in some if outcome.error is not None]
        yield family, len(some), *counts, sum(map(upscaled, later)) if later else "–", sum(stated), stated.count(False)


def _by_ratio(enlarged: Sequence[Outcome], untouched: Sequence[Outcome]) -> Rows:
    """A calibrated ratio is what the two classes' shares in its band come to."""
    if not (enlarged and untouched):
        return
    for low, high in pairwise((-np.inf, -2, -1, 0, 1, 2, np.inf)):
        counts = [sum(low <= outcome.log10_lr < high for outcome in some) for some in (enlarged, untouched)]
        ratio = f"{np.log10(counts[0] / len(enlarged) / (counts[1] / len(untouched))):.1f}" if all(counts) else "–"
        yield f"{low:g} to {high:g}", *counts, ratio
    yield "Cllr", "", "", f"{cllr(enlarged, untouched):.3f}"
