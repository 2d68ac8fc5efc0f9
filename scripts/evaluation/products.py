"""What the evaluation makes besides its tables: the error rates that reports quote, and the Tippett plot."""

import json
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
    WHOLE,
    Test,
    called_neural,
    excluded,
    in_groups,
    no_trace,
    part_found,
    upscaled,
)

# The groups that were not compressed with loss, among those that may have been.
BARE = (
    *LOSSLESS,
    "graphics",
    "look-alikes",
    "grid-drawing",
    "dropped-rows",
    "field-downscaled",
    "up",
    "up-field",
    "up-sharpened",
    "up-linear-light",
    "up-perspective",
    "up-grain",
    "up-noisy",
    "up-dither",
    "up-straightened",
    "turned",
)
# Each rate's groups without loss and with it, and what counts as the error.
MISSES: dict[str, tuple[Sequence[str], Sequence[str], Test]] = {
    "missed_whole": (["up"], PLAIN[1:], upscaled),
    "missed_turned": (["turned"], ["turned-jpeg90", "turned-jpeg75"], upscaled),
    "missed_part": (["patch", "patch-feathered"], ["patch-jpeg95", "patch-jpeg90"], part_found),
    "missed_turned_part": (["patch-turned"], ["patch-turned-jpeg90"], part_found),
    "missed_neural": (["neural"], ["neural-jpeg90"], upscaled),
}


def error_rates(outcomes: Sequence[Outcome]) -> dict[str, dict[str, list[int]]]:
    """For lossless and for compressed files, each kind of error as a count and the number of cases."""

    def count(groups: Sequence[str], test: Test, lossy: bool | None = None) -> list[int]:
        some = [outcome for outcome in in_groups(outcomes, *groups) if lossy in (None, is_lossy(outcome))]
        return [sum(bool(test(outcome)) for outcome in some), len(some)]

    def is_lossy(outcome: Outcome) -> bool:
        return outcome.lossy if outcome.group == "field" else outcome.group not in BARE

    def misses(lossless: Sequence[str], compressed: Sequence[str], found: Test, *, lossy: bool) -> list[int]:
        hits, cases = count(compressed if lossy else lossless, found)
        return [cases - hits, cases]

    edited = [group for group in NEGATIVES if group in MADE]
    return {
        kind: {
            "false_real": count(["field"], upscaled, lossy),
            "false_edited": count(edited, upscaled, lossy),
            "wrongly_ruled_out": count(WHOLE, excluded, lossy),
            "interpolation_called_neural": count(WHOLE, called_neural, lossy),
            "part_called_no_trace": count(MISSES["missed_part"][:2][lossy], no_trace),
            **{name: misses(*miss, lossy=lossy) for name, miss in MISSES.items()},
        }
        for kind, lossy in (("lossless", False), ("compressed", True))
    }


def save_error_rates(outcomes: Sequence[Outcome], path: Path) -> None:
    rates = error_rates(outcomes)
    if not all(cases for some in rates.values() for _, cases in some.values()):
        raise SystemExit("error: --rates needs all the groups.")
    kinds = (
        f'  "{kind}": {{\n' + ",\n".join(f'    "{name}": {json.dumps(pair)}' for name, pair in some.items())
        for kind, some in rates.items()
    )
    path.write_text("{\n" + "\n  },\n".join(kinds) + "\n  }\n}\n", encoding="utf-8")


def save_tippett_plot(outcomes: Sequence[Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    of = partial(in_groups, outcomes)
    negatives = of(*LOSSLESS, *JPEG, "field")
    curves = (
        ("not enlarged", negatives, "#1b4a4f", "-"),
        ("interpolated", of(*PLAIN), "#e8862a", "-"),
        ("with a pasted part", of("patch", "patch-jpeg90"), "#e8862a", ":"),
        ("by a network", of("neural", "neural-jpeg90"), "#2f7ec2", "--"),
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
