"""What all pictures share: colours, a sheet laid out in inches, and text that stays text."""

import unicodedata
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal

from rmtforensics.output.statements import short_factor
from rmtforensics.output.terminal import printable
from rmtforensics.results import Analysis, Factor, picture_place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Blue against orange survives every common form of colour blindness. Orange is kept for findings.
BLUE, SKY, ORANGE = "#0a5a9c", "#56b4e9", "#d55e00"
INK, MUTED, RULE, BAND = "#1a1a1a", "#555555", "#999999", "#e6e6e6"

FONT = "DejaVu Sans"  # ships with Matplotlib, so pictures look alike everywhere
TEXT_SIZE = 10
DPI = 150
WIDTH = 9.0  # inches: text is still legible when a page shrinks the sheet to 17 cm
MARGIN = 0.2
HEADING_HEIGHT = 0.6
NAME_LENGTH = 60  # characters of a name that a heading can hold

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Sheet:
    """A figure whose parts are placed in inches from its top left. Matplotlib's layout engines take twice as long."""

    def __init__(self, height: float) -> None:
        from matplotlib.figure import Figure

        self.height = round(height * DPI) / DPI
        self.figure = Figure(figsize=(WIDTH, self.height), dpi=DPI, facecolor="white")
        self.figure.set_layout_engine("none")

    def point(self, left: float, top: float) -> tuple[float, float]:
        """Figure coordinates of a point, moved to the nearest whole pixel."""
        return round(left * DPI) / DPI / WIDTH, 1 - round(top * DPI) / DPI / self.height

    def axes(self, left: float, top: float, width: float, height: float, title: str = "") -> "Axes":
        x, y = self.point(left, top)
        axes = self.figure.add_axes((x, y - height / self.height, width / WIDTH, height / self.height))
        axes.tick_params(labelsize=TEXT_SIZE - 1, colors=MUTED)
        axes.spines[:].set_color(RULE)
        axes.set_title(title, loc="left", y=1, fontsize=TEXT_SIZE, fontweight="bold", color=INK)
        return axes

    def text(self, left: float, top: float, text: str, **style: Any) -> None:
        style = {"fontsize": TEXT_SIZE - 1, "color": MUTED, "va": "top", "linespacing": 1.4, **style}
        self.figure.text(*self.point(left, top), text, family=FONT, parse_math=False, usetex=False, **style)

    def legend(self, left: float, top: float, entries: dict[str, Any], *, columns: int = 1) -> None:
        """A legend from labels and the artists that they explain."""
        self.figure.legend(
            list(entries.values()),
            list(entries),
            loc="upper left",
            bbox_to_anchor=self.point(left, top),
            ncols=columns,
            fontsize=TEXT_SIZE - 1,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
        )

    def heading(self, result: Analysis, summary: str) -> None:
        """The file's name, and one line about the result."""
        from matplotlib.textpath import text_to_path

        name = drawable(result.path or "image")
        if len(name) > NAME_LENGTH:
            name = "…" + name[1 - NAME_LENGTH :]
        self.text(MARGIN, 0.14, name, fontsize=TEXT_SIZE + 2, color=INK)
        title = self.figure.texts[-1]
        points = text_to_path.get_text_width_height_descent(name, title.get_fontproperties(), ismath=False)[0]
        title.set_fontsize((TEXT_SIZE + 2) * min(1, (WIDTH - 2 * MARGIN) * 72 / max(points, 1)))
        source = result.source
        place = (
            f" · {drawable(picture_place(vars(source)))}" if result.pictures or source.page or source.frames > 1 else ""
        )
        self.text(MARGIN, 0.39, f"{summary} · {source.channel}{place}")


def drawable(text: str) -> str:
    """`text` with a backslash escape for each character that is invisible or that the font lacks."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    glyphs = get_font(findfont(FontProperties(family=[FONT]))).get_charmap()
    return "".join(
        char if ord(char) in glyphs else char.encode("unicode_escape").decode()
        for char in unicodedata.normalize("NFC", printable(text))
    )


def logarithmic(axes: "Axes", axis: Literal["x", "y"], low: float, high: float) -> None:
    """Give an axis a logarithmic scale with plain labels; the default ones need the slow mathtext parser."""
    from matplotlib.ticker import LogLocator, NullLocator

    axes.set(**{f"{axis}scale": "log", f"{axis}lim": (low, high)})
    scale = getattr(axes, f"{axis}axis")
    scale.set_major_locator(LogLocator(numticks=7))
    scale.set_minor_locator(NullLocator())
    scale.set_major_formatter(lambda value, _: _power_of_ten(value))


def factor_label(factor: Factor) -> str:
    return short_factor(asdict(factor))


def _power_of_ten(value: float) -> str:
    if 1e-3 <= value <= 1e3:
        return f"{value:g}"
    return "10" + str(int(f"{value:.0e}".partition("e")[2])).translate(_SUPERSCRIPTS)
