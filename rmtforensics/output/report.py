"""One self-contained HTML page. Each image's section is made where it was analysed, and waits on disk for the page."""

import base64
import io
import os
import platform
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache, partial
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

from rmtforensics._version import __version__
from rmtforensics.output import report_wording as wording
from rmtforensics.output.canvas import factor_label
from rmtforensics.output.files import AnyPath, atomic_write, is_special
from rmtforensics.output.heatmap import MAX_LABELS, heatmap_figure
from rmtforensics.output.plots import evidence_figure
from rmtforensics.output.terminal import printable
from rmtforensics.plane import Plane
from rmtforensics.results import Detection, Estimate, Factor, Scan

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure

# Both trade the page's size against the pictures' fidelity. Browsers copy a JPEG into a PDF without growing it.
HEATMAP_QUALITY = 75
PLOT_COLOURS = 48
_LIBRARIES = ("numpy", "scipy", "numba", "pillow", "imagecodecs", "tifffile", "pi-heif", "rawpy", "matplotlib")
_CHUNK = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One input: its row of the summary, and the `html` of its section. `outcome` is a verdict or "failed"."""

    path: str
    outcome: str
    html: str = ""
    factor: Factor | None = None
    kernel: str | None = None
    regions: int = 0
    remark: str = ""
    warnings: tuple[str, ...] = ()


def image_entry(
    plane: Plane, detection: Detection, scan: Scan, estimate: Estimate | None, parameters: Mapping[str, Any]
) -> Entry:
    """The entry for the results of one plane. `parameters` are the options of `rmt report` that gave them."""
    path, estimates = plane.path or "image", [estimate] if estimate else []
    if estimate:
        detection = replace(
            detection,
            factor=detection.factor or estimate.factor,
            kernel=detection.kernel or estimate.kernel,
            periodicity=detection.periodicity or estimate.periodicity,
        )
    largest = sorted(enumerate(scan.regions, 1), key=lambda pair: -pair[1].area)[:MAX_LABELS]
    evidence = evidence_figure(detection, heading=False, kernels=estimate.kernels if estimate else ())
    # A lone region speaks for the image. The periodicity plot is of the whole area, and is not marked with its factor.
    finding = scan.regions[0] if len(scan.regions) == 1 and not detection.factor else detection
    template = _templates().get_template("image.html")
    html = template.render(
        path=path,
        detection=detection,
        scan=scan,
        estimate=estimate,
        finding=finding,
        regions=sorted(largest),
        statement=wording.plain_verdict(detection, scan),
        limits=wording.limits(detection, scan, *estimates),
        heatmap=_embedded(heatmap_figure(plane, scan, heading=False), photograph=True),
        evidence=_embedded(evidence, photograph=False),
        parameters=parameters,
        versions=_versions(),
        command=wording.reproducing_command(path, parameters),
    )
    warnings = (warning.message for result in (detection, scan, *estimates) for warning in result.warnings)
    return Entry(
        path=path,
        outcome=detection.verdict,
        html=html,
        factor=finding.factor,
        kernel=finding.kernel,
        regions=len(scan.regions),
        remark="" if scan.verdict == detection.verdict else f"The scan gives {scan.verdict}.",
        warnings=tuple(dict.fromkeys(warnings)),
    )


def failed_entry(path: str, code: str, message: str) -> Entry:
    """The entry for an input that could not be analysed."""
    return Entry(path=path, outcome="failed", remark=f"{message} ({code})")


def write_report(
    entries: Iterable[Entry], path: AnyPath, *, method: str, protect: Iterable[AnyPath] = ()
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
            method=method,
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
        short_factor=factor_label,
        exact_factor=wording.exact_factor,
        option_value=wording.option_value,
        percentage=wording.percentage,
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
        image.quantize(PLOT_COLOURS, Image.Quantize.MAXCOVERAGE).save(file, "PNG")
    source = f"data:image/{'jpeg' if photograph else 'png'};base64,{base64.b64encode(file.getvalue()).decode()}"
    return {"src": source, "width": image.width, "height": image.height}


@cache
def _versions() -> str:
    """What this process runs on, which on a cluster may differ from what writes the page."""
    from importlib.metadata import PackageNotFoundError, version

    found = [f"rmtforensics {__version__}", f"Python {platform.python_version()}"]
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found.append(f"{library} {version(library)}")
    return f"{', '.join(found)}; {platform.system()} {platform.machine()}"
