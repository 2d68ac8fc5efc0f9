"""What the report says about one image, in words that need no knowledge of the method."""

import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from rmtforensics.output import statements
from rmtforensics.output.records import Record, json_value
from rmtforensics.output.statements import percentage
from rmtforensics.plane import Plane
from rmtforensics.results import Detection, Factor, Scan, picture_place

# An area with a shorter side gets a caution. Higher cautions more often, and so is heeded less.
SMALL_SIDE = 128

_VERDICTS = {
    ("combined", "upscaled"): "The pixels carry the traces that {means} leaves{where}.",
    ("paper", "upscaled"): (
        "The one block tested has less fine detail than a fixed threshold asks for. "
        "Enlargement does this, and so do compression, blur and smooth content."
    ),
    ("paper", "no-trace"): (
        "The one block tested has as much fine detail as a fixed threshold asks for. "
        "This does not show that the image is authentic."
    ),
    ("paper", "inconclusive"): "The one block tested does not allow a conclusion either way.",
}


def plain_verdict(detection: Detection) -> str:
    record, area = json_value(detection), detection.region or detection
    subject, count = "the analysed area" if detection.region else "the image", len(detection.regions)
    where = ""
    if statements.whole_region(record):
        where = f", throughout {subject}" + ". A part of it was enlarged differently" * (count > 1)
    elif count:
        share = sum(region.area for region in detection.regions) / (area.width * area.height)
        regions = "one region that covers" if count == 1 else f"{count} regions that cover"
        where = f", in {regions} {percentage(share)} of {subject}"
    if detection.verdict != "upscaled" and detection.network == "generator":
        return (
            "The pixels carry the trace of a generative network. The picture was generated, or enlarged by a model of "
            "that kind, and the pixels do not show which."
        )
    if detection.verdict == "upscaled" or detection.method == "paper":
        means = "enlargement by a neural network" if detection.upscaler == "neural" else "enlargement"
        return _VERDICTS[detection.method, detection.verdict].format(where=where, means=means)
    known = statements.what_is_known(record)
    return f"{known[0].upper()}{known[1:]}. This does not show that the image is authentic."


def kind_of_finding(record: Record) -> str:
    """The words under which the summary counts an upscaled file. Empty for any other."""
    if record["verdict"] != "upscaled":
        return ""
    throughout = statements.whole_region(record) and all(one["verdict"] == "upscaled" for one in record["pictures"])
    extent = "as a whole" if throughout else "in part"
    return f"{extent} {'by a neural network' if record['upscaler'] == 'neural' else 'by interpolation'}"


def exclusion(record: Record, *, whole_only: bool) -> tuple[str, str] | None:
    """What was ruled out and what was not, for a picture with no finding by the combined method."""
    if record["method"] == "paper" or record["verdict"] == "upscaled":
        return None
    if bound := record["ruled_out_from"]:
        ruled_out = f"Interpolation of the whole analysed area by {statements.bound_text(bound)} or more, at any angle."
    elif record["verdict"] == "no-trace":
        ruled_out = "Ordinary interpolation of the whole analysed area."
    else:
        ruled_out = "Nothing."
    return ruled_out, f"{statements.what_is_open(record, whole_only=whole_only).capitalize()}."


def place(plane: Plane, several: bool) -> str:
    """Where in its file the picture is. Empty if the file is just that picture."""
    source, scene = plane.source, {"start": plane.place.start, "end": plane.place.end}
    where = picture_place(vars(source) | scene) if several or source.frames > 1 or source.member else ""
    pooled = f" of {source.frames}, weighed together with {len(plane.companions)} others"
    return where + pooled * bool(plane.companions)


def limits(detection: Detection, scan: Scan, *, all_read: bool = False) -> list[str]:
    """The cautions that this image calls for, then the results' own warnings, each once.

    `all_read` says that the file's other frames were examined too, or pooled with this one.
    """
    warnings = (warning.message for result in (detection, scan) for warning in result.warnings)
    return list(dict.fromkeys((*_cautions(detection, scan, all_read), *warnings)))


def _cautions(detection: Detection, scan: Scan, all_read: bool) -> Iterator[str]:
    source, area = detection.source, detection.region or detection
    if detection.verdict != scan.verdict:
        yield (
            f"The verdict is {detection.verdict}, but the block-by-block scan behind the heat map gives "
            f"{scan.verdict}. Read the two together."
        )
    if detection.method == "paper":
        yield (
            "The paper method applies a fixed threshold and no other check. It flags most untouched JPEG files and "
            "misses nearest-neighbour enlargement. Do not rest a conclusion on it alone."
        )
    if source.lossy:
        yield (
            f"This {source.format} file is compressed with loss, which weakens or erases the traces of enlargement. "
            "It also removes rank, so much of the heat map may be hatched whether or not anything was enlarged."
        )
    if source.raw:
        yield (
            "This is a raw file, and one plane of its sensor values was analysed. Sizes and positions are those of "
            "that plane. The result says nothing about pictures developed from the file."
        )
    if source.frames > 1 and not all_read:
        yield f"The file holds {source.frames} frames. Only frame {source.frame}, counted from 0, was analysed."
    if detection.examined_share is not None and detection.examined_share < 1:
        yield f"Only {percentage(detection.examined_share)} of the running time was examined. The rest is not cleared."
    if box := detection.region:
        yield f"Only the {box.width}×{box.height} area at {box.x},{box.y} was analysed, and not the rest of the image."
    if min(area.width, area.height) < SMALL_SIDE:
        yield (
            f"The analysed area is small ({area.width}×{area.height} pixels). It holds less evidence, so enlargement "
            "is more easily missed and a factor is less exact."
        )
    if scan.unjudged_share:
        yield (
            f"The hatched parts of the heat map, {percentage(scan.unjudged_share)} of the blocks, could not be judged: "
            "they lack fine detail, and nothing in them shows whether enlargement removed it."
        )
    if scan.stride > scan.block_size:
        yield "The blocks of the scan lie apart, and the pixels between them were not measured."
    if source.delta_origin == "given":
        yield "The quantisation step Δ was set by the analyst, not read from the pixels. The threshold depends on it."


def exact_factor(factor: Factor) -> str:
    """The terminal's wording, with no line break around a ± sign."""
    return statements.factor_text(asdict(factor), unknown="not determined").replace(" ± ", "\xa0±\xa0")


def reproducing_command(path: str, parameters: Mapping[str, Any]) -> str:
    """The command for a POSIX shell that reports on `path` alone. `parameters` are named as in Python."""
    words = ["rmt", "report", f"./{path}" if path.startswith("-") else path]
    for name, value in parameters.items():
        flag = f"--{name.replace('_', '-')}"
        if value is not None and value is not False:
            words += [flag] if value is True else [flag, option_value(value)]
    return " ".join(map(_quoted, (*words, "--out", "reproduced.html")))


def option_value(value: object) -> str:
    if value is True:
        return "on"
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _quoted(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # Control characters and bytes that are not UTF-8 would not survive a page or a clipboard.
    escaped = (chr(byte) if 32 <= byte < 127 and byte not in b"\\'!" else f"\\{byte:03o}" for byte in os.fsencode(word))
    return f"$'{''.join(escaped)}'"
