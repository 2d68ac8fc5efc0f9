"""Pictures as Chromium shows them at another size."""

import atexit
import base64
import io
import shutil
from functools import cache
from typing import Any

import numpy as np
from PIL import Image

from rmtforensics.plane import Pixels

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@cache
def _page() -> Any:
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        raise SystemExit("error: Chromium must be on PATH.")
    driver = sync_playwright().start()
    atexit.register(driver.stop)
    page = driver.chromium.launch(executable_path=program, args=_FLAGS).new_page(offline=True)
    page.set_content('<body style="margin: 0; overflow: hidden"><img style="display: block">')
    return page


def shown(rgb: Pixels, width: int, height: int, quality: int | None = None) -> Pixels:
    """With `quality`, the browser is given a JPEG, which it may decode at a smaller size."""
    stream, kind = io.BytesIO(), "jpeg" if quality else "png"
    Image.fromarray(rgb).save(stream, kind, quality=quality, compress_level=1)
    page = _page()
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate(
        "([src, width, height]) => Object.assign(document.images[0], {src, width, height}).decode()",
        [f"data:image/{kind};base64,{base64.b64encode(stream.getvalue()).decode()}", width, height],
    )
    with Image.open(io.BytesIO(page.screenshot())) as picture:
        return np.asarray(picture.convert("RGB"))
