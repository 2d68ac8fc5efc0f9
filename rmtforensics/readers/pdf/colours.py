"""The channels that a PDF's colour spaces give. No profile or tint transform is applied."""

from typing import Any

from rmtforensics.readers.channels import CMYK, RGB
from rmtforensics.readers.pdf.objects import entry, listed

Names = tuple[str | None, ...]

GREY: Names = ("grey",)
SPACES: dict[str, Names] = {
    **dict.fromkeys(("/DeviceGray", "/CalGray", "/G", "/Separation"), GREY),
    **dict.fromkeys(("/DeviceRGB", "/CalRGB", "/RGB"), RGB),
    **dict.fromkeys(("/DeviceCMYK", "/CMYK"), CMYK),
    "/Lab": ("lightness", None, None),
}
BY_COMPONENTS: dict[int, Names] = {1: GREY, 3: RGB, 4: CMYK}
DEVICES = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}
INDEXED, INKS = ("/Indexed", "/I"), ("/Separation", "/DeviceN")


class Space:
    """A colour space, which may be named in `resources`. That of a palette has a `base`."""

    def __init__(self, written: Any, resources: Any) -> None:
        if isinstance(written, str):
            written = entry(entry(resources, "/ColorSpace"), written, written)
        self.family, *self._parameters = listed(written) or ["/DeviceGray"]
        self.base = Space(self._parameters[0], resources) if self.family in INDEXED else None

    @property
    def names(self) -> Names | None:
        """One for each component, or None if the space is unknown. Of spot inks, the first counts as grey."""
        if self.family == "/ICCBased":
            return BY_COMPONENTS.get(entry(self._parameters[0], "/N"))
        if self.family == "/DeviceN":
            inks = [str(ink)[1:].lower() for ink in listed(self._parameters[0])]
            spot = next((ink for ink in inks if ink not in (*CMYK, "none")), None)
            return tuple(ink if ink in CMYK else "grey" if ink == spot else None for ink in inks)
        return GREY if self.base else SPACES.get(self.family)

    @property
    def palette(self) -> tuple[int, bytes]:
        """The highest index, and the colours."""
        _, last, table = self._parameters
        return last, table.get_data() if hasattr(table, "get_data") else table.original_bytes

    def plain(self) -> str:
        """In PDF's syntax, a device space with the same components."""
        if self.base:
            last, table = self.palette
            return f"[/Indexed {self.base.plain()} {last} <{table.hex()}>]"
        return DEVICES.get(len(self.names or GREY), DEVICES[1])
