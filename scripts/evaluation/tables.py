"""The evaluation's results as Markdown tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from rmtforensics import detect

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
FACTOR_BANDS = (1.0, 1.2, 1.5, 2.0, 3.0, 4.1)

Test = Callable[[Outcome], object]
Rows = Iterable[Sequence[object]]


def upscaled(outcome: Outcome) -> bool:
    return outcome.verdict == "upscaled"


def no_trace(outcome: Outcome) -> bool:
    return outcome.verdict == "no-trace"


def factor_right(outcome: Outcome) -> bool:
    return outcome.factor_right


def kernel_right(outcome: Outcome) -> bool:
    return outcome.kernel == outcome.true_kernel


TARGETS: tuple[tuple[str, Sequence[str], Test, str], ...] = (
    ("lossless negatives called upscaled", LOSSLESS, upscaled, "≤ 1%"),
    ("lossless photographs called no-trace", ["photo"], no_trace, "≥ 70%"),
    ("JPEG negatives called upscaled", JPEG, upscaled, "≤ 2%"),
    ("lossless upscales found", ["up"], upscaled, "≥ 97%"),
    ("lossless upscales called no-trace", ["up"], no_trace, "≤ 1%"),
    ("found after JPEG 95", ["up-jpeg95"], upscaled, "≥ 80%"),
    ("found after JPEG 90", ["up-jpeg90"], upscaled, "≥ 65%"),
    ("found after JPEG 75", ["up-jpeg75"], upscaled, "≥ 35%"),
    ("factors 2, 3, 4, 1.5 and 4/3 found, with the right factor", ["up-exact"], factor_right, "≥ 90%"),
    ("factor within 0.5%, lossless", ["up"], factor_right, "≥ 95%"),
    ("factor within 0.5%, JPEG 90", ["up-jpeg90"], factor_right, "≥ 60%"),
    ("kernel named rightly, lossless", ["up"], kernel_right, "≥ 85%"),
    ("pasted patch: called upscaled", ["patch"], upscaled, "≥ 85%"),
    ("untouched photographs with any region", ["photo"], lambda outcome: outcome.regions, "≤ 2%"),
    ("Algorithm 2's interval holds the factor", ["interval"], lambda outcome: outcome.interval_holds, "≥ 85%"),
)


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


def report(outcomes: Sequence[Outcome]) -> str:
    def of(*groups: str) -> list[Outcome]:
        return [outcome for outcome in outcomes if outcome.group in groups and outcome.verdict != "error"]

    groups = list(dict.fromkeys(outcome.group for outcome in outcomes))
    negatives = [group for group in (*LOSSLESS, *JPEG, "webp-avif", "graphics") if of(group)]
    stated = [outcome for outcome in outcomes if outcome.covered is not None]
    named = [outcome for outcome in outcomes if outcome.kernel and outcome.truth]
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
                    if g.startswith("up")
                ),
            ),
            table(
                "Found, by factor",
                ("group", *(f"{max(low, 1.05):g}–{min(high, 4):g}" for low, high in pairwise(FACTOR_BANDS))),
                ((g, *_by_factor(of(g))) for g in ("up", "up-jpeg95", "up-jpeg90", "up-jpeg75") if of(g)),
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
                        *counted(of(g), upscaled),
                        share(of(g), no_trace),
                        f"{np.median([outcome.overlap for outcome in of(g)]):.2f}",
                        share(of(g), factor_right),
                    )
                    for g in groups
                    if g.startswith("patch")
                ),
            ),
            table(
                "Calibration",
                ("claim", "measured", "count", "95% interval"),
                ((name, *counted(among, test)) for name, among, test in claims if among),
            ),
            table("Errors", ("case", "code"), ((o.case, o.reasons[0]) for o in outcomes if o.verdict == "error")),
        ]
    )


def _by_factor(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for low, high in pairwise(FACTOR_BANDS):
        yield share([outcome for outcome in outcomes if outcome.truth and low <= outcome.truth[0] < high], upscaled)


def file_by_file(corpus: Path) -> str:
    """What `detect` says of the files that others upscaled, and of those whose history is unknown."""

    def rows() -> Rows:
        for path in sorted(path for name in ("upscaled", "history-unknown") for path in (corpus / name).rglob("*.*")):
            result = detect(path)
            factor = result.factor and " × ".join(f"{v:.3f}" if v else "?" for v in (result.factor.x, result.factor.y))
            codes = ", ".join(dict.fromkeys(reason.code for reason in result.reasons))
            yield path.relative_to(corpus), result.verdict, factor or "", result.kernel or "", codes

    return table("File by file", ("file", "verdict", "factor", "kernel", "reasons"), rows())
