"""What the evaluation makes besides its tables: the error rates that reports quote, and the Tippett plot."""

import json
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from .groups import MADE
from .outcomes import Outcome
from .tables import cllr
from .targets import (
    JPEG,
    LOSSLESS,
    NEGATIVES,
    PLAIN,
    TARGETS,
    WHOLE,
    Test,
    answered,
    called_neural,
    excluded,
    in_groups,
    no_trace,
    part_found,
    reduction_wrong,
    traced,
    upscaled,
)

SIZED = tuple(group for group in MADE if group.startswith("size"))
SMALL_UNTOUCHED = tuple(group for group in SIZED if group.endswith(("photo", "camera")))
UPRIGHT = (*PLAIN, "up-field", "up-field-jpeg", "up-from-camera", "up-camera-jpeg90", *set(SIZED) - {*SMALL_UNTOUCHED})
PATCHES = ("patch", "patch-feathered", "patch-jpeg95", "patch-jpeg90")
KNOWN_SIZES = ("reduced", "reduced-jpeg", "reduced-plain", "up-then-reduced", "field/camera-jpeg", *PLAIN)


def _not(test: Test) -> Test:
    return lambda outcome: not test(outcome)


# Each error's groups, and what counts as the error.
ERRORS: dict[str, tuple[Sequence[str], Test]] = {
    "false_real": (["field"], upscaled),
    "false_edited": ([*(group for group in NEGATIVES if group in MADE), *SMALL_UNTOUCHED], upscaled),
    "false_trace": (["field"], traced),
    "generated_called_upscaled": (["generated", "generated-jpeg90"], upscaled),
    "interpolation_called_neural": (UPRIGHT, called_neural),
    "wrongly_ruled_out": (tuple({*WHOLE, *UPRIGHT}), excluded),
    "missed_whole": (UPRIGHT, _not(upscaled)),
    "missed_turned": (["turned", "turned-jpeg90", "turned-jpeg75"], _not(upscaled)),
    "missed_part": (PATCHES, _not(part_found)),
    "missed_turned_part": (["patch-turned", "patch-turned-jpeg90"], _not(part_found)),
    "part_called_no_trace": (PATCHES, no_trace),
    "missed_neural": (["neural", "neural-jpeg90"], _not(traced)),
    "wrong_reduction": (KNOWN_SIZES, lambda outcome: reduction_wrong(outcome) if outcome.reduction else None),
}


def error_rates(outcomes: Sequence[Outcome]) -> dict[str, dict[str, list[int]]]:
    """Counts and their numbers of cases: of each error for each likeness of file, and of the "targets"."""

    def count(some: Sequence[Outcome], test: Test) -> list[int]:
        return [sum(bool(test(outcome)) for outcome in some), len(some)]

    rates = {"targets": {name: count(answered(outcomes, groups, test), test) for name, groups, test, _ in TARGETS}}
    for error, (groups, test) in ERRORS.items():
        some = answered(outcomes, groups, test)
        likenesses = sorted({outcome.likeness for outcome in some if outcome.likeness})
        rates[error] = {like: count([one for one in some if one.likeness == like], test) for like in likenesses}
    return rates


def save_error_rates(outcomes: Sequence[Outcome], path: Path) -> None:
    rates = error_rates(outcomes)
    if not all(rates.values()):
        raise SystemExit("error: --rates needs all the groups.")
    text = json.dumps(rates, indent=2, ensure_ascii=False)
    path.write_text(re.sub(r"\[\s+(\d+),\s+(\d+)\s+]", r"[\1, \2]", text) + "\n", encoding="utf-8")


def save_tippett_plot(outcomes: Sequence[Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    of = partial(in_groups, outcomes)
    negatives = of(*LOSSLESS, *JPEG, "field")
    curves = (
        ("not enlarged", negatives, "#1b4a4f", "-"),
        ("interpolated", of(*PLAIN), "#e8862a", "-"),
        ("with a pasted part", of("patch", "patch-jpeg90"), "#e8862a", ":"),
    )
    figure = Figure((7, 4), 110, layout="constrained")
    axes, edges = figure.subplots(), np.linspace(-3, 4, 701)
    for label, some, colour, line in curves:
        shares = (np.array([outcome.log10_lr for outcome in some])[:, None] >= edges).mean(axis=0)
        axes.plot(edges, 100 * shares, line, color=colour, label=f"{label} ({len(some):,})")
    axes.axvline(0, color="0.6", linewidth=0.8)
    axes.set(
        xlabel="log10 likelihood ratio", ylabel="% of pictures with at least that ratio", xlim=(edges[0], edges[-1])
    )
    axes.set_title(f"Cllr {cllr(of(*PLAIN), negatives):.3f}, for interpolated against not enlarged", size=10)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    figure.savefig(path)
