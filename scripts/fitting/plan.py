"""Which histories are made of which scenes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil

from histories import enlargements, logos, look_alikes, parts, resizings
from histories.history import History
from histories.scenes import DRAWINGS, NETWORKS, PHOTOGRAPHS, SCREENS, Scene

from .caching import digest
from .records import DEPTHS, PARTS, WHOLE

AS_IT_IS = "as_it_is"
PER_GROUP = {"ordinary": 28, "network": 12}  # files that are used; more of one group say much the same

# Each recipe, and how many histories it makes at each depth: UPRIGHT, WHOLE and PARTS.
Recipes = dict[Callable[..., History], tuple[int, int, int]]
OF_ORDINARY: Recipes = {
    look_alikes.cut: (150, 130, 60),
    look_alikes.untouched: (300, 220, 160),
    look_alikes.poorly_saved: (60, 60, 70),
    look_alikes.stretched: (40, 60, 50),
    look_alikes.reduced: (1100, 200, 230),
    look_alikes.in_browser: (80, 70, 140),
    look_alikes.dropped_rows: (80, 170, 120),
    look_alikes.large: (0, 130, 30),
    look_alikes.wavelet: (60, 120, 190),
    look_alikes.interlaced: (0, 110, 40),
    look_alikes.demosaiced: (0, 80, 30),
    look_alikes.corrected: (0, 170, 130),
    look_alikes.interpolated_colour: (0, 150, 60),
    look_alikes.plain_red: (0, 60, 15),
    look_alikes.drawn: (150, 120, 120),
    look_alikes.screentone: (30, 70, 60),
    look_alikes.printed_code: (0, 0, 90),
    look_alikes.code: (60, 80, 25),
    look_alikes.swatches: (0, 0, 130),
    look_alikes.icon: (80, 100, 0),
    look_alikes.on_grid: (90, 70, 80),
    look_alikes.resized_network: (0, 0, 50),
    resizings.made_smaller: (0, 850, 0),
    resizings.resized_twice: (0, 850, 0),
    logos.logo: (130, 160, 50),
    logos.enlarged_logo: (200, 240, 20),
    logos.pixel_art: (0, 120, 10),
    enlargements.enlarged: (3000, 1300, 170),
    enlargements.stairs: (200, 240, 0),
    enlargements.repeated: (0, 90, 15),
    enlargements.stretched_unequally: (400, 120, 70),
    enlargements.large_enlarged: (0, 280, 30),
    enlargements.enlarged_red: (0, 130, 15),
    enlargements.rotated: (0, 1900, 60),
    enlargements.only_rotated: (0, 600, 50),
    enlargements.blocky_rotated: (0, 130, 0),
    enlargements.tilted: (0, 0, 70),
    enlargements.clip: (60, 100, 20),
    enlargements.footage: (0, 420, 20),
    enlargements.on_blocks: (200, 220, 0),
    enlargements.before_wavelets: (0, 170, 0),
    enlargements.either_reading: (300, 50, 0),
    enlargements.deep: (80, 70, 20),
    enlargements.decoded: (0, 40, 10),
    parts.splice: (0, 0, 1400),
    parts.rotated_splice: (0, 0, 1000),
    parts.control_splice: (0, 0, 150),
    parts.copy_move: (0, 0, 850),
    parts.swapped: (0, 0, 560),
    parts.pixelated: (0, 0, 320),
    parts.figure: (0, 0, 250),
    parts.thumbnails: (0, 0, 120),
    parts.on_screen: (0, 0, 170),
}
OF_NETWORKS: Recipes = {enlargements.republished: (0, 550, 70), parts.network_on_screen: (0, 0, 110)}
WITH_SCREEN = (parts.on_screen, parts.network_on_screen)
RECIPES = {recipe.__name__: recipe for recipe in OF_ORDINARY | OF_NETWORKS}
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
    """Each scene's tasks."""
    ordinary = _first(scenes, ("ordinary",), ceil(PER_GROUP["ordinary"] * effort))
    networks = _first(scenes, NETWORKS, ceil(PER_GROUP["network"] * effort))
    screens = [one for one in ordinary if one.entry.kind in SCREENS]
    for some, recipes in ((ordinary, OF_ORDINARY), (networks, OF_NETWORKS)):
        # What only some explanations see cannot calibrate the choice among them.
        shares = [_shares(some, CALIBRATING * (depth >= WHOLE)) for depth in DEPTHS]
        for at, scene in enumerate(some):
            tasks = [Task(scene, AS_IT_IS, PARTS, 0, 0)]
            for recipe, depth in product(recipes, DEPTHS):
                name, wanted = recipe.__name__, recipes[recipe][depth] * shares[depth][at] * effort
                for number in range(int(wanted + _chance(scene.entry.blob, name, depth, seed))):
                    screen = _screen(scene, number, screens) if recipe in WITH_SCREEN else None
                    if screen or recipe not in WITH_SCREEN:
                        tasks.append(Task(scene, name, depth, number, seed, screen))
            yield tasks


def _first(scenes: Sequence[Scene], truths: Sequence[str], most: int) -> list[Scene]:
    """Of each group and kind. Only these start histories, since one that was enlarged after all is then accused."""
    taken, chosen = Counter[tuple[str, str]](), []
    for scene in (scene for scene in scenes if scene.entry.truth in truths):
        taken[source := (scene.entry.group, scene.entry.kind)] += 1
        chosen += [scene] * (taken[source] <= most)
    return chosen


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
