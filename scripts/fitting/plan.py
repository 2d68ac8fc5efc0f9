"""Which histories are made of which scenes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil

from histories import enlargements, look_alikes, parts
from histories.history import History
from histories.scenes import DRAWINGS, PHOTOGRAPHS, SCREENS, Scene

from .caching import digest
from .records import DEPTHS, PARTS, WHOLE

AS_IT_IS = "as_it_is"
PER_GROUP = 32  # files that go in as they are; more of one group say much the same

# Each recipe, and how many histories it makes at each depth: UPRIGHT, UPRIGHT_PARTS, WHOLE and PARTS.
RECIPES: dict[str, tuple[Callable[..., History], tuple[int, int, int, int]]] = {
    "cut": (look_alikes.cut, (230, 0, 200, 100)),
    "untouched": (look_alikes.untouched, (380, 0, 270, 240)),
    "poorly_saved": (look_alikes.poorly_saved, (80, 0, 70, 100)),
    "reduced": (look_alikes.reduced, (1980, 200, 410, 270)),
    "in_browser": (look_alikes.in_browser, (80, 100, 70, 150)),
    "dropped_rows": (look_alikes.dropped_rows, (80, 0, 170, 140)),
    "large": (look_alikes.large, (0, 0, 170, 40)),
    "wavelet": (look_alikes.wavelet, (80, 140, 140, 170)),
    "interlaced": (look_alikes.interlaced, (0, 0, 110, 40)),
    "demosaiced": (look_alikes.demosaiced, (0, 0, 80, 30)),
    "interpolated_colour": (look_alikes.interpolated_colour, (0, 0, 170, 80)),
    "plain_red": (look_alikes.plain_red, (0, 0, 70, 20)),
    "drawn": (look_alikes.drawn, (190, 70, 140, 140)),
    "on_grid": (look_alikes.on_grid, (110, 50, 70, 70)),
    "resized_network": (look_alikes.resized_network, (0, 0, 0, 80)),
    "enlarged": (enlargements.enlarged, (4560, 140, 1500, 220)),
    "large_enlarged": (enlargements.large_enlarged, (0, 0, 340, 30)),
    "enlarged_red": (enlargements.enlarged_red, (0, 0, 150, 20)),
    "rotated": (enlargements.rotated, (0, 0, 1160, 80)),
    "only_rotated": (enlargements.only_rotated, (0, 0, 340, 40)),
    "blocky_rotated": (enlargements.blocky_rotated, (0, 0, 170, 0)),
    "tilted": (enlargements.tilted, (0, 40, 0, 60)),
    "clip": (enlargements.clip, (80, 0, 80, 20)),
    "deep": (enlargements.deep, (110, 0, 70, 30)),
    "decoded": (enlargements.decoded, (0, 0, 80, 20)),
    "splice": (parts.splice, (0, 1020, 0, 510)),
    "rotated_splice": (parts.rotated_splice, (0, 0, 0, 610)),
    "control_splice": (parts.control_splice, (0, 100, 0, 100)),
    "copy_move": (parts.copy_move, (0, 540, 0, 240)),
    "pixelated": (parts.pixelated, (0, 100, 0, 60)),
    "figure": (parts.figure, (0, 200, 0, 200)),
    "thumbnails": (parts.thumbnails, (0, 80, 0, 80)),
    "on_screen": (parts.on_screen, (0, 150, 0, 70)),
    "republished": (enlargements.republished, (0, 0, 410, 100)),
}
# The share of the histories that start from each family of scenes. Only lossless photographs can start any.
FAMILIES = {"lossless": 0.42, "photographs": 0.3, "drawings": 0.13, "others": 0.15}
CALIBRATING = 0.4  # how much less often a scene of the calibration part starts one


@dataclass(frozen=True)
class Task:
    """One history. `screen` is a second scene, for a recipe that needs one."""

    scene: Scene
    recipe: str
    depth: int
    number: int
    seed: int
    screen: Scene | None = None

    @property
    def name(self) -> str:
        screen = f"-{self.screen.entry.blob[:12]}" if self.screen else ""
        return f"{self.scene.entry.blob[:12]}-{self.recipe}-{self.depth}-{self.number}-{self.seed}{screen}"


def plan(scenes: Sequence[Scene], seed: int, effort: float) -> Iterator[list[Task]]:
    """Each scene's tasks. More effort only adds to them."""
    ordinary, neural = ([one for one in scenes if one.entry.truth == truth] for truth in ("ordinary", "neural"))
    screens = [one for one in ordinary if one.entry.kind in SCREENS]
    for some in (ordinary, neural):
        taken, room = Counter[str](), ceil(PER_GROUP * effort / (1 if some is ordinary else 3))
        recipes = [recipe for recipe in RECIPES if (recipe == "republished") == (some is neural)]
        # What only some explanations see cannot calibrate the choice among them.
        shares = [_shares(some, CALIBRATING * (depth >= WHOLE)) for depth in DEPTHS]
        for at, scene in enumerate(some):
            taken[scene.entry.group] += 1
            tasks = [Task(scene, AS_IT_IS, PARTS, 0, 0)] * (taken[scene.entry.group] <= room)
            for recipe, depth in product(recipes, DEPTHS):
                wanted = RECIPES[recipe][1][depth] * shares[depth][at] * effort
                for number in range(int(wanted + _chance(scene.entry.blob, recipe, depth, seed))):
                    screen = _screen(scene, number, screens) if recipe == "on_screen" else None
                    tasks += [Task(scene, recipe, depth, number, seed, screen)] * bool(screen or recipe != "on_screen")
            yield tasks


def _chance(*names: object) -> float:
    """From 0 to 1, and the same for the same names."""
    return int(digest(*names), 16) / 16**16


def _shares(scenes: Sequence[Scene], calibrating: float) -> list[float]:
    """Within a family, a group counts with the root of its size, and `calibrating` times that in that part."""
    sizes, totals = Counter((_family(one), one.entry.group) for one in scenes), defaultdict[str, float](float)
    weights = [
        sizes[_family(one), one.entry.group] ** -0.5 * (1 if one.entry.part == "fit" else calibrating) for one in scenes
    ]
    for one, weight in zip(scenes, weights, strict=True):
        totals[_family(one)] += weight
    present = sum(FAMILIES[family] for family, total in totals.items() if total)
    return [
        weight and weight / totals[_family(one)] * FAMILIES[_family(one)] / present
        for one, weight in zip(scenes, weights, strict=True)
    ]


def _family(scene: Scene) -> str:
    kind = scene.entry.kind
    return (
        "lossless"
        if kind == "lossless-photo"
        else "photographs"
        if kind in PHOTOGRAPHS
        else "drawings"
        if kind in DRAWINGS
        else "others"
    )


def _screen(scene: Scene, number: int, screens: Sequence[Scene]) -> Scene | None:
    """One that is held out together with the scene."""
    alike = (one for one in screens if one.fold == scene.fold and one.entry.part in (scene.entry.part, "fit"))
    return min(alike, key=lambda one: digest(scene.entry.blob, number, one.entry.blob), default=None)
