"""Joining the strips and tiles that printer drivers cut a picture into, where they are drawn edge to edge."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rmtforensics.readers.pdf.search import Drawing, Stored

# In pixels of the picture. Writers round their coordinates, but a row that is missing or drawn twice must not pass.
SLACK = 0.6
PITCH_SLACK = 0.01
# Pieces are one picture only if at least this share of them differ. A tile that is repeated is a background.
LEAST_DISTINCT = 0.25


class Piece(NamedTuple):
    """A stored picture, whose top left is at `x`, `y` in the whole."""

    stored: Stored
    x: int
    y: int


class Laid(NamedTuple):
    """A picture on a page. Points are complex numbers: its top left `corner`, and its `sides` from there.

    `sides` and `size` are across, then down. A picture whose place is unknown has sides of no length.
    """

    pieces: tuple[Piece, ...]
    size: tuple[int, int]
    corner: complex = 0
    sides: tuple[complex, complex] = (0, 0)

    @property
    def area(self) -> float:
        return abs((self.sides[0].conjugate() * self.sides[1]).imag)

    def pitch(self, axis: int) -> complex:
        return self.sides[axis] / self.size[axis]

    def edge(self, axis: int, end: int) -> tuple[float, ...]:
        """The coordinates of the ends of the edge at which it starts (0) or ends (1) along an axis."""
        first = self.corner + end * self.sides[axis]
        second = first + self.sides[1 - axis]
        return first.real, first.imag, second.real, second.imag


def joined(drawings: Iterable[Drawing]) -> list[Laid]:
    """In the order of drawing."""
    laid = list(dict.fromkeys(map(_laid, drawings)))
    order = {one.pieces[0].stored: index for index, one in reversed(list(enumerate(laid)))}
    count = None
    while count != len(laid):
        count, laid = len(laid), list(_along(list(_along(laid, 0)), 1))
    return sorted(laid, key=lambda one: min(order[piece.stored] for piece in one.pieces))


def _laid(drawing: Drawing) -> Laid:
    picture, matrix = drawing
    laid = Laid((Piece(picture, 0, 0),), (picture.width, picture.height))
    if matrix is None or min(laid.size) < 1:
        return laid
    a, b, c, d, e, f = matrix.get()
    return laid._replace(corner=complex(c + e, d + f), sides=(complex(a, b), -complex(c, d)))


def _along(laid: Sequence[Laid], axis: int) -> Iterator[Laid]:
    alike = defaultdict[object, list[Laid]](list)
    for one in laid:
        if 0 < one.area < float("inf"):
            alike[one.pieces[0].stored.kind, one.size[1 - axis]].append(one)
        else:
            yield one
    for group in alike.values():
        if not _are_distinct(group):
            yield from group
            continue
        for run in _runs(group, axis):
            yield from [_merged(run, axis)] if _are_distinct(run) else run


def _are_distinct(laid: Sequence[Laid]) -> bool:
    stored = [piece.stored for one in laid for piece in one.pieces]
    return len(set(stored)) >= max(2, LEAST_DISTINCT * len(stored))


def _runs(group: Sequence[Laid], axis: int) -> Iterator[list[Laid]]:
    """Each of the group once, with those that carry on from each other together."""
    following: dict[int, int] = {}
    if len(group) > 1:
        from scipy.spatial import KDTree

        starts, ends = ([one.edge(axis, end) for one in group] for end in (0, 1))
        gaps, nearest = KDTree(starts).query(ends, p=float("inf"))
        pairs = enumerate(zip(nearest.tolist(), gaps, strict=True))
        before = {
            other: one for one, (other, gap) in pairs if one != other and _meet(group[one], group[other], axis, gap)
        }
        following = {one: other for other, one in before.items()}
    later, left = set(following.values()), set(range(len(group)))
    for first in sorted(left, key=later.__contains__):
        run, index = [], first
        while index in left:
            left.remove(index)
            run.append(group[index])
            index = following.get(index, -1)
        yield from [run] if run else ()


def _meet(one: Laid, other: Laid, axis: int, gap: float) -> bool:
    """The longer of the two tells the pitch better."""
    short, long = sorted((one, other), key=lambda each: each.size[axis])
    pixel, count = abs(long.pitch(axis)), short.size[axis]
    misfit = abs(short.sides[axis] - count * long.pitch(axis))
    return gap <= SLACK * pixel and misfit <= max(SLACK, PITCH_SLACK * count) * pixel


def _merged(run: Sequence[Laid], axis: int) -> Laid:
    pieces, length, first, last = list[Piece](), 0, run[0], run[-1]
    for one in run:
        x, y = (0, length) if axis else (length, 0)
        pieces += (Piece(piece.stored, piece.x + x, piece.y + y) for piece in one.pieces)
        length += one.size[axis]
    side = last.corner + last.sides[axis] - first.corner
    if axis:
        return Laid(tuple(pieces), (first.size[0], length), first.corner, (first.sides[0], side))
    return Laid(tuple(pieces), (length, first.size[1]), first.corner, (side, first.sides[1]))
