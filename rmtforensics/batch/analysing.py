"""What a worker does with one file for any command but report: analyse it, write its pictures, give its record."""

import hashlib
import os
from dataclasses import dataclass
from typing import Any

import rmtforensics
from rmtforensics.analysis.helpers import allowing
from rmtforensics.analysis.survey import Inquiry
from rmtforensics.batch.serving import report_progress
from rmtforensics.output.records import Record, json_value, to_record


@dataclass(frozen=True)
class Assignment:
    """The public function named `command`, with the keyword `parameters` that decide its result."""

    command: str
    parameters: dict[str, Any]
    max_pixels: int
    threads: int = 1

    def settings(self, outputs: dict[str, str]) -> Record:
        """The fields of a record that say what was asked for."""
        return {"command": self.command, "parameters": json_value(self.parameters), "outputs": outputs}

    def __call__(self, path: str, outputs: dict[str, str], finished_sha256: str | None) -> Record | None:
        """The file's record, or None if its content still has the hash of a finished one and its pictures exist.

        `outputs` maps a kind of picture to the file to write it to.
        """
        if finished_sha256 and all(map(os.path.isfile, outputs.values())) and sha256_of(path) == finished_sha256:
            return None
        options = self.parameters | {"max_pixels": self.max_pixels}
        with allowing(self.threads):
            if self.command == "scan":
                from rmtforensics.api.scan import scan_with_plane

                grid = {name: options[name] for name in ("block", "K", "stride")}
                inquiry = Inquiry.among(options)
                result, plane = scan_with_plane(path, inquiry, **grid, threads=self.threads, progress=report_progress)
            else:
                options |= {"progress": report_progress} if self.command == "detect" else {}
                result, plane = getattr(rmtforensics, self.command)(path, **options), None
        for kind, target in outputs.items():
            _draw(kind, plane, result, target, protect=[path])
        return to_record(result) | self.settings(outputs)


def sha256_of(path: str) -> str | None:
    """The hash of a file's bytes, or None if they cannot be read."""
    if not os.path.isfile(path):  # hashing would use up a pipe
        return None
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # the reader names the cause
        return None


def _draw(kind: str, plane: Any, result: Any, target: str, *, protect: list[str]) -> None:
    from rmtforensics.output import heatmap, picture_files, plots

    match kind:
        case "restored":
            picture_files.save_restored(result, target, protect=protect)
        case "plot":
            plots.save_figure(plots.evidence_figure(result), target, protect=protect)
        case "heatmap":
            plots.save_figure(heatmap.heatmap_figure(plane, result), target, protect=protect)
        case "mask":
            heatmap.save_mask(result, target, protect=protect)
        case "map":
            heatmap.save_map(result, target, protect=protect)
