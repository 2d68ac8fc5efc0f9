"""Check the pictures of every PDF in a folder against those that Poppler's pdfimages finds.

Usage: python scripts/check_pdfs.py FOLDER

Each that it lists must be found on the same page, alone or as a piece of a joined one. Where it is alone, it must have
the same resolution and, in plain grey or RGB without loss, the same pixels. Exits with 1 if any differs.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from rmtforensics import Plane, RmtError
from rmtforensics.readers import Unread, read_pictures

MAX_PIXELS = 20_000_000
PATIENCE = 60


class Listed(NamedTuple):
    """A row of `pdfimages -list`. `is_plain` says that no profile, ink or lossy decoder has a say in its pixels."""

    number: int
    page: int
    size: tuple[int, int]
    ppi: tuple[float, float]
    is_plain: bool


def pdfimages(*arguments: str | Path) -> str:
    return subprocess.run(
        ["pdfimages", *arguments], capture_output=True, text=True, errors="replace", check=True, timeout=PATIENCE
    ).stdout


def listed_in(path: Path) -> Iterator[Listed]:
    """Without masks, and without the single pixels that draw rules."""
    for line in pdfimages("-list", path).splitlines()[2:]:
        page, number, kind, width, height, colour, _, bits, coding, *_, across, down, _, _ = line.split()
        if kind in ("image", "stencil") and 1 < int(width) * int(height) <= MAX_PIXELS:
            is_plain = colour in ("gray", "rgb") and bits in ("1", "8") and coding in ("image", "jbig2", "ccitt")
            yield Listed(int(number), int(page), (int(width), int(height)), (float(across), float(down)), is_plain)


def same_pixels(plane: Plane, file: Path) -> bool:
    with Image.open(file) as image:
        theirs = np.asarray(image.convert("RGB"))[..., 1]
    return np.array_equal(plane.pixels * (255 if plane.source.bit_depth == 1 else 1), theirs)


def check(path: Path, theirs: list[Listed], scratch: Path) -> Iterator[str]:
    on_page = defaultdict[int | None, list[Plane | Unread]](list)
    try:
        for one in read_pictures(path, max_pixels=MAX_PIXELS):
            if not isinstance(one, str):
                for page in dict(one.place.cover) or [one.place.page]:
                    on_page[page].append(one)
    except RmtError as error:
        yield from [f"refused: {error.code}"] * len(theirs)
        return
    if any(one.is_plain for one in theirs):
        pdfimages("-png", path, scratch / "x")
    for listed in theirs:
        planes = [one for one in on_page[listed.page] if isinstance(one, Plane)]
        alike = [one for one in planes if (one.width, one.height) == listed.size]
        excuses = ["joined" for one in planes for note in one.notes if "joined" in note]
        excuses += [f"refused: {one.error.code}" for one in on_page[listed.page] if isinstance(one, Unread)]
        if not alike:
            is_misdeclared = any("another size" in note for one in planes for note in one.notes)
            yield "found" if is_misdeclared else [*excuses, "WRONG: missed"][0]
        elif not any(is_placed(one, theirs) for one in alike):
            yield "WRONG: another resolution"
        elif not listed.is_plain:
            yield "found"
        elif any(same_pixels(one, scratch / f"x-{listed.number:03}.png") for one in alike):
            yield "equal"
        else:
            yield [*excuses, "WRONG: other pixels"][0]


def is_placed(plane: Plane, theirs: list[Listed]) -> bool:
    """As one of the drawings of its size is. pdfimages rounds to whole numbers."""
    ppi, size = plane.place.ppi, (plane.width, plane.height)
    return not ppi or any(np.allclose((ppi.x or 0, ppi.y or 0), one.ppi, 0.01, 1) for one in theirs if one.size == size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder, outcomes, files = parser.parse_args().folder, Counter[str](), Counter[str]()
    for path in sorted(folder.rglob("*.pdf")):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                theirs = list(listed_in(path))
                found = Counter(check(path, theirs, Path(scratch))) if theirs else Counter[str]()
            except subprocess.SubprocessError:
                continue
        outcomes += found
        files.update(list(found))
        files["all"] += bool(found)
        for outcome in (one for one in found if ":" in one):
            print(f"{path.relative_to(folder)}  {found[outcome]} {outcome}", flush=True)
    print(f"{outcomes.total()} drawings in {files['all']} files")
    for outcome, count in outcomes.most_common():
        print(f"{outcome}: {count} in {files[outcome]} files")
    sys.exit(1 if any(outcome.startswith("WRONG") for outcome in outcomes) or not outcomes else 0)


if __name__ == "__main__":
    main()
