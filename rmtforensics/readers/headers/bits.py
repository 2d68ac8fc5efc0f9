"""Reading a header that is packed in bits."""

from typing import Literal


class Bits:
    """With `order="big"` each byte's highest bit comes first, and with `"little"` its lowest."""

    def __init__(self, data: bytes, order: Literal["big", "little"] = "big") -> None:
        self.order = order
        self.size = 8 * len(data)
        self.value = int.from_bytes(data, order)
        self.position = 0

    def take(self, count: int = 1) -> int:
        start, self.position = self.position, self.position + count
        if self.position > self.size:
            raise EOFError("it ends inside a header")
        return self.value >> (self.size - self.position if self.order == "big" else start) & ((1 << count) - 1)

    def golomb(self) -> int:
        """An Exp-Golomb code."""
        zeros = 0
        while not self.take():
            zeros += 1
        return (1 << zeros) - 1 + self.take(zeros)
