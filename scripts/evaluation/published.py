"""Files that others enlarged, forged or ran through a network."""

import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from fitting.neural.tables import of_fold
from histories.edits import compress
from histories.scenes import FAMILY_FOLDS, load, neural_files

from rmtforensics import detect
from rmtforensics.weigh import networks

from .samples import Sample, as_plane, forgery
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


def neural(corpus: Path) -> list[Outcome]:
    """Each upscale is judged only by the networks that were trained on no published file of its family."""
    outcomes, shipped = [], networks.phase_network()
    for path, factor in neural_files(corpus):
        family, sample = path.parent.name, Sample(path, (factor, factor))
        with patch.object(networks, "phase_network", return_value=of_fold(shipped, FAMILY_FOLDS[family])):
            for group, image in (("neural", path), ("neural-jpeg90", as_plane(compress(load(path), 90)))):
                outcomes.append(outcome(path.name, group, sample, detect(image), family))
    for path in sorted((corpus / "field" / "network-same-size").iterdir()):
        outcomes.append(outcome(path.name, "same-size", Sample(path), detect(path), path.name.split("-")[1]))
    return outcomes


def file_by_file(corpus: Path) -> Iterator[tuple[object, ...]]:
    """What `detect` says of the files that others upscaled, and of those whose history is unknown."""
    for path in sorted(path for name in FOLDERS for path in (corpus / name).rglob("*.*")):
        result = detect(path)
        factor = result.factor and " × ".join(f"{v:.3f}" if v else "?" for v in (result.factor.x, result.factor.y))
        yield (
            path.relative_to(corpus),
            result.verdict,
            factor or "",
            result.kernel or result.upscaler or "",
            result.log10_lr,
        )
