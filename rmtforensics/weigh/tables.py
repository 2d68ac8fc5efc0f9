"""The fitted tables in one folder, each read when first needed."""

from functools import cache, cached_property
from pathlib import Path
from typing import TypeVar, cast

from rmtforensics.weigh.models import Calibration, Limits, Model, Scorer, Table
from rmtforensics.weigh.phase_network import PhaseNetwork

Kind = TypeVar("Kind", bound=Table)

FOLDER = Path(__file__).with_name("fitted")
NETWORK = "network"


class Tables:
    def __init__(self, folder: Path) -> None:
        self.folder, self._read = folder, dict[Path, Table]()

    def path(self, name: str, kind: str = "scorer") -> Path:
        return self.folder / f"{name}.{kind}.npz"

    def scorer(self, name: str) -> Model:
        return self.network if name == NETWORK else self._table(Scorer, self.path(name))

    def calibration(self, name: str) -> Calibration:
        return self._table(Calibration, self.path(name, "calibration"))

    @cached_property
    def network(self) -> PhaseNetwork:
        return PhaseNetwork.load(self.path(NETWORK))

    @cached_property
    def limits(self) -> Limits:
        return Limits.load(self.path("absence", "limits"))

    def _table(self, kind: type[Kind], path: Path) -> Kind:
        if path not in self._read:
            self._read[path] = kind.load(path)
        return cast(Kind, self._read[path])


@cache
def shipped() -> Tables:
    return Tables(FOLDER)
