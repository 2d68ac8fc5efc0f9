"""Train one network of `weigh.phase_network.PhaseNetwork` with PyTorch."""

from itertools import islice

import numpy as np
import torch
from torch import nn

from rmtforensics.features.asymmetry import flipped
from rmtforensics.features.phases import LAYERS
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.phase_network import BY_FACTOR, CLASSES, FACTORS, NEURAL, UPSCALER

from .convolution import wrapped
from .drawing import BATCH, Batches
from .lessons import UNKNOWN, Lessons
from .symmetries import SIGNS, signs_of

CHANNELS, WIDTH = 32, 64
FACTOR_WEIGHT, KIND_WEIGHT = 0.15, 0.7
# The shares that training hides: of a cell's layers, of the features, and of the pictures' whole summaries. An unseen
# network shows in other layers than the known ones, and a summary alone soon learns the known ones' subjects.
HIDDEN_LAYERS, HIDDEN_FEATURES, HIDDEN_SUMMARIES = 0.2, 0.3, 0.5
TRACELESS = 0.1  # a network's picture may have kept no trace, so its loss is that of a chance so much higher
SMOOTHING = 0.004
RATE, WARMING = 4e-3, 0.1  # the learning rate rises for this share of the steps, and then falls to 0


class Network(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.mix = nn.Linear(LAYERS, CHANNELS)
        self.near, self.far = (nn.Conv2d(CHANNELS, CHANNELS, 3, dilation=apart) for apart in (1, 2))
        self.summary = nn.Linear(features, WIDTH)
        self.hidden, self.last = nn.Linear(CHANNELS + WIDTH, WIDTH), nn.Linear(WIDTH, BY_FACTOR.start + len(FACTORS))

    def forward(self, cells: torch.Tensor, features: torch.Tensor) -> torch.Tensor:
        """`cells` has the shape (64 places, pictures, products)."""
        if self.training:
            cells = cells * (_kept(cells.shape[1:], HIDDEN_LAYERS) / (1 - HIDDEN_LAYERS))
            features = features * _kept(features.shape, HIDDEN_FEATURES) / (1 - HIDDEN_FEATURES)
        places = wrapped(self.near, self.mix(cells)).relu()
        places = places + wrapped(self.far, places).relu()
        summary = self.summary(features).relu()
        if self.training:
            summary = summary * _kept((len(summary), 1), HIDDEN_SUMMARIES)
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
    optimiser = torch.optim.AdamW(network.parameters(), RATE, weight_decay=0.15, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / steps / WARMING, (1 - step / steps) / (1 - WARMING))
    )
    batches = Batches(chances, rng)
    for chosen, weights in islice(batches, steps):
        cells, features, labels, factors, kinds = (
            torch.from_numpy(each[chosen])
            for each in (lessons.cells, lessons.features, lessons.labels, lessons.factors, lessons.kinds)
        )
        cells = cells.float().gather(1, flips[rng.integers(8)].expand(BATCH, -1)).unflatten(1, (64, -1))
        scores = network(cells.transpose(0, 1).contiguous() * signs[rng.integers(8, size=BATCH)], features)
        confused = nn.functional.binary_cross_entropy_with_logits(
            scores[:, UPSCALER], 0.01 + 0.98 * kinds.clamp(min=0), reduction="none"
        )
        losses = class_losses(scores[:, CLASSES], labels) + KIND_WEIGHT * confused * (kinds != UNKNOWN)
        batches.note(chosen, losses.detach().numpy())
        misses = nn.functional.cross_entropy(scores[:, BY_FACTOR], factors, ignore_index=UNKNOWN, reduction="none")
        optimiser.zero_grad()
        ((losses + FACTOR_WEIGHT * misses) * torch.from_numpy(weights)).mean().backward()
        optimiser.step()
        schedule.step()
    return network.layers()


def class_losses(scores: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    """The cross entropy, bounded for a network's pictures. Those without a trace could only be learnt by heart."""
    logs = scores.log_softmax(1)
    own = logs.gather(1, labels[:, None])[:, 0]
    own = torch.where(labels == NEURAL, ((own.exp() + TRACELESS) / (1 + TRACELESS)).log(), own)
    return -(1 - SMOOTHING) * own - SMOOTHING * logs.mean(1)


def _kept(shape: tuple[int, ...], hidden: float) -> torch.Tensor:
    return (torch.rand(shape) >= hidden).float()
