"""One self-contained HTML page. Each image's section is made where it was analysed, and waits on disk for the page."""

import base64
import hashlib
import io
import os
import platform
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache, partial
from itertools import chain, count
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any, NamedTuple

from rmtforensics._version import __version__
from rmtforensics.output import ratios, statements
from rmtforensics.output import report_wording as wording
from rmtforensics.output.error_rates import error_rates, likeliest_kernel_text
from rmtforensics.output.files import AnyPath, atomic_write, is_special
from rmtforensics.output.heatmap import MAX_LABELS, heatmap_figure
from rmtforensics.output.plots import evidence_figure
from rmtforensics.output.records import json_value
from rmtforensics.output.terminal import printable
from rmtforensics.plane import Plane
from rmtforensics.results import Detection, Estimate, Region, Scan, clock, picture_place

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure

# Both trade the page's size against the pictures' fidelity. Browsers copy a JPEG into a PDF without growing it.
HEATMAP_QUALITY = 75
PLOT_COLOURS = 96
TICK_STEPS, MAX_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600), 8
_LIBRARIES = "numpy scipy numba pillow imagecodecs imageio tifffile pillow-heif rawpy pypdf pypdfium2 av matplotlib"
_CHUNK = 1 << 20


class Views(NamedTuple):
    """One picture and its results."""

    plane: Plane
    detection: Detection
    scan: Scan
    estimate: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One input: its row of the summary, and the `html` of its section. `outcome` is a verdict or "failed".

    `kind` says which sort of enlargement was found, and `places` has the name and anchor of each upscaled picture.
    """

    path: str
    outcome: str
    html: str = ""
    finding: str = ""
    kind: str = ""
    ratio: ratios.Ratio | None = None
    places: tuple[tuple[str, str], ...] = ()
    remark: str = ""
    sha256: str | None = None
    warnings: tuple[str, ...] = ()


def image_entry(views: Views, parameters: Mapping[str, Any], further: Mapping[int, str] | None = None) -> Entry:
    """The entry for a file. `parameters` are the options of `rmt report` that gave its results.

    `views` are of the picture that decided, and `further` has the `picture_html` of others, by frame.
    """
    detection, scan, path = views.detection, views.scan, views.plane.path or "image"
    record, paper = json_value(detection), detection.method == "paper"
    anchors = {frame: _anchor(path, frame) for frame in (detection.source.frame, *(further or ()))}
    table = _templates().get_template("pictures.html")
    contents = table.render(record=record, anchors=anchors, paper=paper, ticks=_ticks(detection.duration or 0))
    upscaled = [each for each in detection.pictures if each.verdict == "upscaled"]
    warnings = (warning.message for result in views[1:] if result for warning in result.warnings)
    return Entry(
        path=path,
        outcome=detection.verdict,
        html="".join((contents, picture_html(views, parameters), *(further or {}).values())),
        finding=statements.headline(record),
        kind="" if paper else wording.kind_of_finding(record),
        ratio=ratios.main_ratio(record),
        places=tuple((picture_place(vars(each)), anchors.get(each.frame, "")) for each in upscaled),
        remark="" if scan.verdict == detection.verdict else f"The scan gives {scan.verdict}.",
        warnings=tuple(dict.fromkeys(warnings)),
    )


def picture_html(views: Views, parameters: Mapping[str, Any], *, further: bool = False) -> str:
    """All that is said of one picture. A `further` one follows another of the same file."""
    plane, detection, scan, estimate = views
    path, record = plane.path or "image", json_value(detection)
    if estimate:
        detection = replace(
            detection,
            factor=detection.factor or estimate.factor,
            kernel=detection.kernel or estimate.kernel,
            periodicity=detection.periodicity or estimate.periodicity,
        )
    evidence = evidence_figure(detection, heading=False, kernels=estimate.kernels if estimate else ())
    several = further or bool(detection.pictures)
    template = _templates().get_template("image.html")
    return template.render(
        path=path,
        place=wording.place(plane, several),
        anchor=_anchor(path, detection.source.frame),
        further=further,
        ppi=statements.ppi_text(record["pictures"][0]) if len(detection.pictures) == 1 else "",
        detection=detection,
        scan=scan,
        estimate=estimate,
        resizer=json_value(estimate),
        statement=wording.plain_verdict(detection),
        weighed=list(filter(None, (ratios.main_ratio(record), ratios.network_ratio(record)))),
        proof=ratios.PROOF if detection.proved else "",
        rates=error_rates(record),
        exclusion=wording.exclusion(record, whole_only=bool(parameters.get("whole_only"))),
        limits=wording.limits(detection, scan, all_read=several or bool(plane.companions)),
        only_whole=len(detection.regions) == 1 and bool(statements.whole_region(record)),
        most=MAX_LABELS,
        heatmap=_embedded(heatmap_figure(plane, scan, heading=False), photograph=True),
        evidence=_embedded(evidence, photograph=False),
        parameters=parameters,
        versions=_versions(),
        command=wording.reproducing_command(path, parameters),
    )


def _ticks(duration: float) -> range:
    """The seconds that a timeline marks."""
    steps = chain(TICK_STEPS, count(2 * TICK_STEPS[-1], TICK_STEPS[-1]))
    return range(0, int(duration) + 1, next(step for step in steps if duration <= MAX_TICKS * step))


def _largest(regions: Sequence[Region], most: int) -> list[tuple[int, Region]]:
    """In the record's order, with the numbers that the heat map gives them."""
    return sorted(sorted(enumerate(regions, 1), key=lambda pair: -pair[1].area)[:most])


def _anchor(path: str, frame: int) -> str:
    return f"picture-{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}-{frame}"


def failed_entry(path: str, code: str, message: str, sha256: str | None = None) -> Entry:
    """The entry for an input that could not be analysed."""
    return Entry(path=path, outcome="failed", remark=f"{message} ({code})", sha256=sha256)


def write_report(
    entries: Iterable[Entry],
    path: AnyPath,
    *,
    method: str,
    case: str | None = None,
    examiner: str | None = None,
    skipped: Sequence[str] = (),
    protect: Iterable[AnyPath] = (),
) -> Counter[str]:
    """Write the page atomically, holding one section in memory at a time. Returns how often each outcome occurred."""
    rows: list[Entry] = []
    # The summary comes first and is known last. Sections wait beside the page: the temporary folder may be in memory.
    folder = None if is_special(path) else os.path.dirname(os.path.realpath(path))
    with atomic_write(path, protect=protect) as file, TemporaryFile("w+", encoding="utf-8", dir=folder) as sections:
        wrapper = _templates().get_template("section.html")
        for number, entry in enumerate(entries, 1):
            rows.append(replace(entry, html="", warnings=()))
            if entry.html:
                sections.write(wrapper.render(number=number, entry=entry))
        sections.seek(0)
        counts = Counter(row.outcome for row in rows)
        template = _templates().get_template("report.html")
        page = template.generate(
            rows=rows,
            counts=counts,
            kinds=Counter(row.kind for row in rows if row.kind),
            method=method,
            case=case,
            examiner=examiner,
            skipped=skipped,
            sections=iter(partial(sections.read, _CHUNK), ""),
            version=__version__,
            made=datetime.now(UTC),
        )
        file.writelines(part.encode() for part in page)
    return counts


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    templates = Environment(
        loader=PackageLoader("rmtforensics.output"),
        autoescape=True,
        # Escaping for HTML leaves in what can hide or reverse a name, and bytes that are not UTF-8.
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        ratio=ratios.ratio_text,
        weighed=lambda found: ratios.main_ratio(json_value(found)),
        largest=_largest,
        angle=statements.angle_text,
        kernel_text=statements.kernel_text,
        likeliest=likeliest_kernel_text,
        step_text=statements.step_text,
        known=statements.what_is_known,
        exact_factor=wording.exact_factor,
        option_value=wording.option_value,
        percentage=statements.percentage,
        ppi=statements.ppi_text,
        clock=clock,
    )
    return templates


def _embedded(figure: "Figure", *, photograph: bool) -> dict[str, Any]:
    """The attributes of an `img` element that holds `figure`."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    figure.clear()  # its parts refer to each other, so its arrays would wait for the garbage collector
    image, file = Image.frombytes("RGBA", size, pixels).convert("RGB"), io.BytesIO()
    if photograph:
        image.save(file, "JPEG", quality=HEATMAP_QUALITY, optimize=True)
    else:
        # The median cut leaves large areas their exact colour, which the captions name.
        image.quantize(PLOT_COLOURS, Image.Quantize.MEDIANCUT).save(file, "PNG")
    source = f"data:image/{'jpeg' if photograph else 'png'};base64,{base64.b64encode(file.getvalue()).decode()}"
    return {"src": source, "width": image.width, "height": image.height}


@cache
def _versions() -> str:
    """What this process runs on, which on a cluster may differ from what writes the page."""
    from importlib.metadata import PackageNotFoundError, version

    found = [f"rmtforensics {__version__}", f"Python {platform.python_version()}"]
    for library in _LIBRARIES.split():
        with suppress(PackageNotFoundError):
            found.append(f"{library} {version(library)}")
    return f"{', '.join(found)}; {platform.system()} {platform.machine()}"
