"""The compiled walk through a `weigh.models.Scorer`'s trees. Nothing here checks bounds."""

from typing import Any

from numba import cfunc, types

from rmtforensics.dense.lanes import FLOATS, OUTER, Pointer

_NODES = types.CPointer(types.int32)


def compile_leaves() -> Any:
    @cfunc(types.void(FLOATS, _NODES, FLOATS, _NODES, _NODES, *[types.intp] * 4), **OUTER)
    def leaves(
        values: Pointer,  # (rows, columns)
        feature: Pointer,
        limit: Pointer,
        child: Pointer,
        nodes: Pointer,  # (rows, trees): the roots, which become the leaves
        rows: int,
        columns: int,
        trees: int,
        depth: int,
    ) -> None:
        for first in range(0, trees, 32):  # these stay in the cache, and no step waits for the one before
            for row in range(rows):
                for _ in range(depth):
                    for at in range(row * trees + first, row * trees + min(first + 32, trees)):
                        node = nodes[at]
                        nodes[at] = child[node] + (values[row * columns + feature[node]] > limit[node])

    return leaves
