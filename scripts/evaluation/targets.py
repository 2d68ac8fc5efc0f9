"""The sets of groups, the questions that are asked of an outcome, and the targets."""

from collections.abc import Callable, Sequence

from histories.scenes import DRAWINGS, SCREENS

from rmtforensics.output.error_rates import LIKELIEST

from .outcomes import Outcome

FAMILIES = ("screenshots, diagrams, maps, renders and scans", "other real files")
DRAWN_OR_SCANNED = (*DRAWINGS, "game-render", "document-scan", "receipt")
BOUNDS = (1.05, 1.1, 1.2, 1.25, 1.5, 2, 3, 4, None)  # the steps of `ruled_out_from`

LOSSLESS = ("field/lossless-photo", "field/raw", "blurred", "denoised", "sharpened", "downscaled")
JPEG = (
    "photo-jpeg",
    "filtered-jpeg",
    "downscaled-jpeg",
    "field/camera-jpeg",
    "camera-crop",
    "camera-downscaled",
    "camera-downscaled-jpeg",
    "jpeg-downscaled-jpeg",
    "poor-jpeg",
    "jpeg-downscaled",
)
NOT_RESAMPLED = (
    "field/lossless-photo",
    "field/raw",
    "field/camera-jpeg",
    "blurred",
    "denoised",
    "sharpened",
    "photo-jpeg",
    "filtered-jpeg",
    "camera-crop",
    "webp-avif",
)
REDUCED_JPEG = (
    "jpeg-downscaled",
    "jpeg-in-browser",
    "jpeg-downscaled-jpeg",
    "camera-downscaled",
    "camera-downscaled-jpeg",
)
JPEG_2000 = ("jpeg2000-jp2", "jpeg2000-pdf", "jpeg2000-png")
NEGATIVES = (
    *LOSSLESS,
    *JPEG,
    *JPEG_2000,
    "webp-avif",
    "graphics",
    "look-alikes",
    "grid-drawing",
    "jpeg-in-browser",
    "browser-margin",
    "dropped-rows",
    "interlaced",
    "field-downscaled",
    "logo",
    "reduced",
    "reduced-jpeg",
    "reduced-plain",
    "video",
    "field",
)
MARGINS = ("margin-real", "margin-reduced", "margin-enlarged", "margin-enlarged-jpeg")
PLAIN = ("up", "up-jpeg95", "up-jpeg90", "up-jpeg75")
DISGUISED = ("up-grain", "up-noisy", "up-dither", "up-straightened", "turned", "turned-jpeg90", "turned-jpeg75")
WHOLE = (*PLAIN, *DISGUISED, "up-field", "up-field-jpeg", "up-sharpened", "up-linear-light", "up-perspective")

Test = Callable[[Outcome], bool | None]  # None where the question does not arise


def family(outcome: Outcome) -> str:
    return FAMILIES[outcome.kind not in DRAWN_OR_SCANNED]


def in_groups(outcomes: Sequence[Outcome], *groups: str) -> list[Outcome]:
    """Without those that failed. After a slash, a group of published files can name one kind or family."""
    wanted = set(groups)
    return [
        each
        for each in outcomes
        if each.verdict != "error"
        and wanted & {each.group, f"{each.group}/{each.kind}", f"{each.group}/{family(each)}"}
    ]


def upscaled(outcome: Outcome) -> bool:
    return outcome.verdict == "upscaled"


def no_trace(outcome: Outcome) -> bool:
    return outcome.verdict == "no-trace"


def called_neural(outcome: Outcome) -> bool:
    return outcome.upscaler == "neural"


def traced(outcome: Outcome) -> bool:
    return outcome.network in ("upscaler", "generator")


def named_generator(outcome: Outcome) -> bool:
    return outcome.network == "generator"


def network_denied(outcome: Outcome) -> bool:
    return (outcome.network_log10_lr or 0) <= -1


def factor_right(outcome: Outcome) -> bool:
    return outcome.factor_right


def kernel_right(outcome: Outcome) -> bool:
    return outcome.kernel is not None and outcome.kernel == outcome.true_kernel


def ruled_out(factor: float) -> Test:
    return lambda outcome: outcome.ruled_out_from is not None and outcome.ruled_out_from <= factor


def excluded(outcome: Outcome) -> bool:
    """Whether an enlargement's own `ruled_out_from` excludes it."""
    return bool(outcome.truth and ruled_out(max(outcome.truth))(outcome))


def reduction_right(outcome: Outcome) -> bool:
    return outcome.reduction_right


def reduction_wrong(outcome: Outcome) -> bool:
    return outcome.reduction is not None and not outcome.reduction_right


def likeliest_right(outcome: Outcome) -> bool | None:
    return outcome.likeliest_kernel == outcome.true_kernel if outcome.likeliest_kernel else None


def outlined(outcome: Outcome) -> bool:
    return upscaled(outcome) and outcome.overlap >= 0.8 and outcome.factor_right


def turn_right(outcome: Outcome) -> bool:
    return outcome.factor_right and outcome.angle_right


def part_found(outcome: Outcome) -> bool:
    return upscaled(outcome) and outcome.overlap > 0.1


def called_whole(outcome: Outcome) -> bool:
    return upscaled(outcome) and outcome.extent == "whole"


def boxed(count: int, iou: float) -> Test:
    return lambda outcome: sum(overlap >= iou for overlap in outcome.panels) >= count


def wavelet_named(outcome: Outcome) -> bool:
    return "wavelet-compressed" in outcome.reasons


def same_verdict(outcome: Outcome) -> bool | None:
    return outcome.verdict == outcome.with_margin.verdict if outcome.with_margin else None


def same_bound(outcome: Outcome) -> bool | None:
    """Within a step, where at least one of the pair has a bound. No bound is the step after the last."""
    if not (outcome.with_margin and (outcome.ruled_out_from or outcome.with_margin.ruled_out_from)):
        return None
    return abs(BOUNDS.index(outcome.ruled_out_from) - BOUNDS.index(outcome.with_margin.ruled_out_from)) <= 1


TARGETS: tuple[tuple[str, Sequence[str], Test, str], ...] = (
    ("real files, not enlarged, called upscaled", ["field"], upscaled, "–"),
    ("real and doubtful files called upscaled", ["field", "doubtful"], upscaled, "–"),
    (f"{FAMILIES[0]} called upscaled", [f"field/{FAMILIES[0]}"], upscaled, "≤ 0.5%"),
    (f"{FAMILIES[1]} called upscaled", [f"field/{FAMILIES[1]}"], upscaled, "≤ 0.3%"),
    ("real files ruled out from ×1.25", ["field"], ruled_out(1.25), "≥ 89%"),
    ("real files ruled out from ×1.5", ["field"], ruled_out(1.5), "≥ 92%"),
    ("real files called no-trace", ["field"], no_trace, "≥ 20%"),
    ("lossless photographs called no-trace", ["field/lossless-photo"], no_trace, "≥ 70%"),
    ("real enlarged files found", ["enlarged"], upscaled, "–"),
    ("real files with enlarged parts found", ["part-enlarged"], upscaled, "–"),
    (
        "real screenshots with enlarged parts, called whole",
        [f"part-enlarged/{kind}" for kind in SCREENS],
        called_whole,
        "≤ 15%",
    ),
    ("real screenshots with enlarged pictures pasted in, called whole", ["on-screenshot"], called_whole, "≤ 15%"),
    ("those screenshots, with a picture boxed with IoU ≥ 0.8", ["on-screenshot"], boxed(1, 0.8), "–"),
    ("pages with five enlarged thumbnails, called whole", ["thumbnails"], called_whole, "0"),
    ("those pages, with four or more boxed with IoU ≥ 0.8", ["thumbnails"], boxed(4, 0.8), "≥ 80%"),
    ("same verdict with a margin", MARGINS, same_verdict, "≥ 97%"),
    ("same bound with a margin, within a step", MARGINS, same_bound, "≥ 90%"),
    ("JPEGs reduced by a browser, with the page's margin, called upscaled", ["browser-margin"], upscaled, "≤ 1%"),
    ("JPEG 2000 at 10:1 to 50:1, also in a PDF or as PNG, called upscaled", JPEG_2000, upscaled, "≤ 1%"),
    ("JPEG 2000 given the reason `wavelet-compressed`", JPEG_2000, wavelet_named, "–"),
    ("drawings on a grid called upscaled", ["grid-drawing"], upscaled, "0"),
    ("reductions that drop rows called upscaled", ["dropped-rows"], upscaled, "0"),
    ("interlaced pans called upscaled", ["interlaced"], upscaled, "–"),
    ("lossless negatives called upscaled", LOSSLESS, upscaled, "≤ 1%"),
    ("JPEG negatives called upscaled", JPEG, upscaled, "≤ 2%"),
    ("JPEGs reduced by a browser or a library, called upscaled", REDUCED_JPEG, upscaled, "≤ 1%"),
    ("enlargements that their own `ruled_out_from` excludes", WHOLE, excluded, "≤ 1%"),
    ("those with grain, dither or a turn that it excludes", DISGUISED, excluded, "≤ 1%"),
    ("lossless upscales found", ["up"], upscaled, "≥ 98%"),
    ("lossless upscales called no-trace", ["up"], no_trace, "≤ 1%"),
    ("upscales found after JPEG 95", ["up-jpeg95"], upscaled, "≥ 96%"),
    ("upscales found after JPEG 90", ["up-jpeg90"], upscaled, "≥ 92%"),
    ("upscales found after JPEG 75", ["up-jpeg75"], upscaled, "≥ 74%"),
    ("factors 2, 3, 4, 1.5 and 4/3 found, with the right factor", ["up-exact"], factor_right, "≥ 90%"),
    ("factor within 0.5%, lossless", ["up"], factor_right, "≥ 95%"),
    ("factor within 0.5%, JPEG 90", ["up-jpeg90"], factor_right, "≥ 60%"),
    ("kernel named rightly, lossless", ["up"], kernel_right, "≥ 96%"),
    (LIKELIEST, ["compressed-kernel"], likeliest_right, "–"),
    ("four steps of 110% found after JPEG 95", ["up-stairs"], upscaled, "≥ 70%"),
    ("black logos enlarged by 1.25–2 found", ["up-logo"], upscaled, "≥ 90%"),
    ("black logos at their own size called upscaled", ["logo"], upscaled, "0"),
    ("xBR and hqx enlargements whose factor was ruled out", ["up-pixel-art"], excluded, "0"),
    ("reduced JPEGs: factor within 0.5%", ["reduced"], reduction_right, "≥ 70%"),
    ("reduced JPEGs: a wrong factor", ["reduced"], reduction_wrong, "≤ 2%"),
    ("those saved as JPEG again: factor within 0.5%", ["reduced-jpeg"], reduction_right, "–"),
    ("reductions with no JPEG: factor within 0.5%", ["reduced-plain"], reduction_right, "–"),
    ("those two kinds: a wrong factor", ["reduced-jpeg", "reduced-plain"], reduction_wrong, "–"),
    ("enlarged and then reduced, and said to be so", ["up-then-reduced"], reduction_right, "–"),
    ("plain upscales given a reduction", PLAIN, reduction_wrong, "–"),
    ("camera JPEGs given a reduction", ["field/camera-jpeg"], reduction_wrong, "–"),
    ("×1.5 clips at H.264 CRF 20 found", ["up-video"], upscaled, "≥ 80%"),
    ("native clips called upscaled", ["video"], upscaled, "0"),
    ("enlarged and turned: factor and angle right, lossless", ["turned"], turn_right, "≥ 95%"),
    ("enlarged and turned: right after JPEG 90", ["turned-jpeg90"], turn_right, "≥ 85%"),
    ("enlarged and turned: right after JPEG 75", ["turned-jpeg75"], turn_right, "≥ 55%"),
    ("only turned: angle right", ["only-turned"], lambda outcome: outcome.angle_right, "≥ 85%"),
    ("only turned, called upscaled", ["only-turned"], upscaled, "≤ 2%"),
    ("pasted patch found, lossless", ["patch"], part_found, "≥ 85%"),
    ("pasted patch found after JPEG 90", ["patch-jpeg90"], part_found, "≥ 65%"),
    ("soft, feathered patch found, lossless", ["patch-soft"], part_found, "≥ 90%"),
    ("soft, feathered patch found after JPEG 85", ["patch-soft-jpeg85"], part_found, "≥ 50%"),
    ("pixelated area boxed with IoU ≥ 0.8, with its cell of 6–20", ["patch-pixelated"], outlined, "≥ 90%"),
    ("the same with cells of 4–32", ["patch-pixelated-any"], outlined, "–"),
    ("the same with cells of 6–20, after JPEG 90", ["patch-pixelated-jpeg90"], outlined, "–"),
    ("enlarged and turned patch found", ["patch-turned"], part_found, "≥ 80%"),
    (
        "patch that was only turned, found as such",
        ["patch-only-turned"],
        lambda o: o.turned and not upscaled(o),
        "≥ 50%",
    ),
    ("public forgeries: enlarged parts found", ["forgery-enlarged"], part_found, "≥ 85%"),
    ("public forgeries: other files called upscaled", ["forgery-control", "forgery-turned"], upscaled, "0"),
    ("panels and padded pictures boxed with IoU ≥ 0.9", ["panel"], boxed(1, 0.9), "≥ 90%"),
    ("wholly enlarged, but shown as parts", WHOLE, lambda outcome: outcome.extent == "part", "≤ 2%"),
    ("published neural upscales with a trace", ["neural"], traced, "≥ 88%"),
    ("published neural upscales called upscaled", ["neural"], upscaled, "≥ 55%"),
    ("published neural upscales with a trace after JPEG 90", ["neural-jpeg90"], traced, "≥ 35%"),
    ("published neural upscales called no-trace", ["neural"], no_trace, "≤ 3%"),
    (
        "those saved as JPEG or halved, with `network_log10_lr` ≤ −1",
        ["neural-jpeg90", "neural-halved"],
        network_denied,
        "≤ 5%",
    ),
    ("generated pictures called upscaled", ["generated"], upscaled, "≤ 10%"),
    ("generated pictures named `generator`", ["generated"], named_generator, "≥ 70%"),
    ("generated pictures with a trace after JPEG 90", ["generated-jpeg90"], traced, "–"),
    ("real files with a network's trace", ["field"], traced, "≤ 0.3%"),
    ("interpolated pictures called neural", (*WHOLE, "up-exact", "up-exact-jpeg90"), called_neural, "≤ 2%"),
    ("Algorithm 2's interval holds the factor", ["interval"], lambda outcome: outcome.interval_holds, "≥ 85%"),
)


def answered(outcomes: Sequence[Outcome], groups: Sequence[str], test: Test) -> list[Outcome]:
    """Those of the groups for which the question arises."""
    return [outcome for outcome in in_groups(outcomes, *groups) if test(outcome) is not None]
