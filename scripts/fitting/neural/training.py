"""Train one network of `weigh.phase_network.PhaseNetwork` with PyTorch."""

from itertools import islice

import numpy as np
import torch
from torch import nn

from rmtforensics.features.phases import LAYERS
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.phase_network import BY_FACTOR, CLASSES, FACTORS, UPSCALER

from .convolution import wrapped
from .drawing import BATCH, Batches
from .lessons import UNKNOWN, Lessons
from .symmetries import SIGNS, flipped, signs_of

CHANNELS, WIDTH = 32, 64
FACTOR_WEIGHT, KIND_WEIGHT = 0.15, 0.7


class Network(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.mix = nn.Linear(LAYERS, CHANNELS)
        self.near, self.far = (nn.Conv2d(CHANNELS, CHANNELS, 3, dilation=apart) for apart in (1, 2))
        self.summary = nn.Linear(features, WIDTH)
        self.hidden, self.last = nn.Linear(CHANNELS + WIDTH, WIDTH), nn.Linear(WIDTH, BY_FACTOR.start + len(FACTORS))

    def forward(self, cells: torch.Tensor, features: torch.Tensor) -> torch.Tensor:
        """`cells` has the shape (64 places, pictures, products)."""
        places = wrapped(self.near, self.mix(cells)).relu()
        places = places + wrapped(self.far, places).relu()
        summary = self.summary(nn.functional.dropout(features, 0.15, self.training)).relu()
        both = nn.functional.dropout(torch.cat([places.mean(0), summary], 1), 0.1, self.training)
        return self.last(self.hidden(both).relu())

    def layers(self) -> list[Pixels]:
        """As `PhaseNetwork` stores them."""
        arrays = list(self.parameters())
        matrices = [one.permute(2, 3, 1, 0).flatten(0, 2) if one.ndim > 2 else one.T for one in arrays[::2]]
        return [torch.vstack(pair).detach().half().numpy() for pair in zip(matrices, arrays[1::2], strict=True)]


def train(lessons: Lessons, chances: Floats, steps: int, seed: int) -> list[Pixels]:
    """The layers of a network that drew the examples with these `chances`. With none to draw, it stays untrained."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    rng, network = np.random.default_rng(seed), Network(len(lessons.mean))
    if not chances.any():
        return network.layers()
    flips = torch.from_numpy(np.array([flipped(way).transpose(1, 2, 0).ravel() for way in range(8)]))
    signs = torch.tensor([signs_of(*some) for some in SIGNS], dtype=torch.float32)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.15, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps)
    batches = Batches(chances, rng)
    for chosen, weights in islice(batches, steps):
        cells, features, labels, factors, kinds = (
            torch.from_numpy(each[chosen])
            for each in (lessons.cells, lessons.features, lessons.labels, lessons.factors, lessons.kinds)
        )
        cells = cells.float().gather(1, flips[rng.integers(8, size=BATCH)]).unflatten(1, (64, -1))
        scores = network(cells.transpose(0, 1).contiguous() * signs[rng.integers(8, size=BATCH)], features)
        losses = nn.functional.cross_entropy(scores[:, CLASSES], labels, label_smoothing=0.004, reduction="none")
        confused = nn.functional.binary_cross_entropy_with_logits(
            scores[:, UPSCALER], 0.01 + 0.98 * kinds.clamp(min=0), reduction="none"
        )
        losses = losses + KIND_WEIGHT * confused * (kinds != UNKNOWN)
        batches.note(chosen, losses.detach().numpy())
        misses = nn.functional.cross_entropy(scores[:, BY_FACTOR], factors, ignore_index=UNKNOWN, reduction="none")
        optimiser.zero_grad()
        ((losses + FACTOR_WEIGHT * misses) * torch.from_numpy(weights)).mean().backward()
        optimiser.step()
        schedule.step()
    return network.layers()
