"""The features of a neural upscaler's trace: the detail folded onto a cell, and its texture."""

from functools import cache

import numpy as np

from rmtforensics.measure.folding import WAYS
from rmtforensics.measure.phases import PRODUCTS, Phases, Product
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Pixels
from rmtforensics.weigh.rows import Features

LEAST_SAMPLES = 4
CELL = (*PRODUCTS, *(Product(way, "all") for way in WAYS))  # its layers
LAYERS = len(CELL)
CELLS = 64 * LAYERS  # the first columns of a row
# Frequencies in a cell of 8 whose power is one feature, each with its mirror images.
HARMONICS = ((40,), (44,), (20,), (22,), (42,), (10,), (30,), (11, 31, 33), (21, 32, 41, 43))


def phase_features(phases: Phases, texture: Weights, blocks: Weights) -> Features:
    """The cells, with strong patterns scaled down, and then what does not depend on the place in them."""
    eighths, (kinds, harmonics) = np.concatenate([phases.eighths, blocks]), groups()
    power = np.abs(np.fft.fft2(eighths, norm="ortho").reshape(len(eighths), -1)) ** 2 @ harmonics
    strengths = kinds @ np.column_stack([power[: len(PRODUCTS)], np.square(phases.thirds).mean(axis=(1, 2))])
    cells = eighths / _divisor(np.square(eighths).mean(axis=(1, 2), keepdims=True))
    return {
        "cells": cells.reshape(1, -1),
        "samples": np.log(phases.samples),
        "levels": phases.levels[None],
        "strengths": np.log1p(strengths).reshape(1, -1),
        "block_strengths": np.log1p(power[len(PRODUCTS) :]).reshape(1, -1),
        "texture": texture[None],
    }


def unscaled(cells: Weights) -> Weights:
    """Scaled cells in standard errors again. The last axis holds a layer's places."""
    return cells * np.interp(np.square(cells).mean(axis=-1, keepdims=True), *_divisors()).astype(np.float32)


def _divisor(power: Pixels) -> Pixels:
    return (1 + power / 2) ** 0.375


@cache
def _divisors() -> tuple[Pixels, Pixels]:
    """Some powers of a scaled layer, and what it was divided by."""
    powers = np.geomspace(1e-3, 1e7, 400)
    return powers / _divisor(powers) ** 2, _divisor(powers)


@cache
def groups() -> tuple[Pixels, Pixels]:
    """The matrices that average over products of one kind, and over frequencies of one of `HARMONICS`."""
    names = [(one.replace("red", "blue"), other.replace("red", "blue"), any(lag)) for one, other, *lag in PRODUCTS]
    kinds = np.array([[name == kind for name in names] for kind in dict.fromkeys(names)] + [[True] * len(names)])
    cycles = np.minimum(np.arange(8), 8 - np.arange(8))
    codes = (10 * np.maximum.outer(cycles, cycles) + np.minimum.outer(cycles, cycles)).ravel()
    harmonics = np.array([np.isin(codes, group) for group in HARMONICS])
    return kinds / kinds.sum(axis=1, keepdims=True), harmonics.T / harmonics.sum(axis=1)
