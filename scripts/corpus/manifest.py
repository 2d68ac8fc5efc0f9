"""The list of public files, with each one's model-labelled truth and its part of the corpus."""

import csv
import hashlib
import re
from dataclasses import dataclass, fields
from pathlib import Path, PurePosixPath
from typing import Literal

MANIFEST = Path(__file__).with_name("manifest.tsv")
TRUTHS = ("ordinary", "enlarged", "part-enlarged", "doubtful", "neural", "generated")

Part = Literal["fit", "calibration", "test"]


@dataclass(frozen=True)
class Entry:
    """One file of a public repository. `scene` names a group that spans repositories; `note` explains a label."""

    repository: str
    commit: str
    path: str
    blob: str
    truth: str
    kind: str
    factor: float | None = None
    licence: str = "unstated"
    scene: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w-]*/(?!\.\.?$)[\w.-]+", self.repository):
            raise ValueError(f"the repository {self.repository!r} is not owner/name")
        for name in (self.commit, self.blob):
            if not re.fullmatch(r"[0-9a-f]{40}", name):
                raise ValueError(f"{name!r} is not a git id of 40 hex digits")
        if self.truth not in TRUTHS:
            raise ValueError(f"the truth {self.truth!r} is none of {', '.join(TRUTHS)}")

    @property
    def group(self) -> str:
        """Files of one group are not independent, so they share a part."""
        return self.scene or self.repository.lower()

    @property
    def part(self) -> Part:
        """About 50, 20 and 30% of groups. It depends on the group's name alone, so adding rows moves none."""
        percentile = int(hashlib.sha256(self.group.encode()).hexdigest(), 16) % 100
        return "fit" if percentile < 50 else "calibration" if percentile < 70 else "test"

    def file(self, folder: Path) -> Path:
        """Where the file is kept in a folder that the command has filled."""
        return folder / (self.blob + PurePosixPath(self.path).suffix.lower())


COLUMNS = tuple(field.name for field in fields(Entry))


def read_manifest(path: Path = MANIFEST) -> list[Entry]:
    """Read every row, raising ValueError with the line's number at the first that is malformed."""
    with path.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
    if not rows or tuple(rows[0]) != COLUMNS:
        raise ValueError(f"{path}, line 1: the columns must be {', '.join(COLUMNS)}")
    entries = []
    for number, row in enumerate(rows[1:], start=2):
        try:
            if row:
                entries.append(_entry(row))
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from error
    return entries


def _entry(row: list[str]) -> Entry:
    # Editors strip trailing tabs, so the scene and the note may be absent.
    if not len(COLUMNS) - 2 <= len(row) <= len(COLUMNS):
        raise ValueError(f"{len(row)} columns instead of {len(COLUMNS)}")
    repository, commit, path, blob, truth, kind, factor, *rest = row
    return Entry(repository, commit, path, blob, truth, kind, float(factor) if factor else None, *rest)
