"""Files that others enlarged, forged or ran through a network."""

import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rmtforensics import detect

from .samples import Sample, forgery
from .scoring import Outcome, outcome

FOLDERS = ("upscaled", "history-unknown", "field/video-player")


def forgeries(corpus: Path) -> list[Outcome]:
    """Ardizzone, Bruno and Mazzola's scenes, none of which is fitted on."""
    outcomes = []
    with tempfile.TemporaryDirectory() as folder, tarfile.open(corpus / "field" / "forgeries.tar.xz") as archive:
        archive.extractall(folder, filter="data")
        for path in sorted(Path(folder).rglob("*.bmp")):
            scene, _, change = path.stem.partition("_")
            sample = forgery(path.with_stem(f"{scene}_orig"), path)
            group = "forgery-enlarged" if sample.factor else "forgery-turned" if change[0] == "r" else "forgery-control"
            outcomes.append(replace(outcome(path.name, group, sample, detect(path)), truth=None, covered=None))
    return outcomes


def networks(corpus: Path) -> list[Outcome]:
    paths = sorted((corpus / "field" / "neural").rglob("*.*"))
    return [outcome(path.name, "neural", Sample(path), detect(path), path.parent.name) for path in paths]


def file_by_file(corpus: Path) -> Iterator[tuple[object, ...]]:
    """What `detect` says of the files that others upscaled, and of those whose history is unknown."""
    for path in sorted(path for name in FOLDERS for path in (corpus / name).rglob("*.*")):
        result = detect(path)
        factor = result.factor and " × ".join(f"{v:.3f}" if v else "?" for v in (result.factor.x, result.factor.y))
        yield path.relative_to(corpus), result.verdict, factor or "", result.kernel or "", result.log10_lr
