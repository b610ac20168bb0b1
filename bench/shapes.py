"""Matrices of weights in which one group of units leads another."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Names = NDArray[np.str_]


def planted(
    sizes: tuple[int, int, int], weight: float, spread: float, random: np.random.Generator
) -> tuple[Matrix, Names]:
    """A block over antisymmetric noise of SD 1. Each unit's strength is within `spread` of 1."""
    names = random.permutation(np.repeat(["driver", "driven", "weak"], sizes))
    strengths = random.uniform(1 - spread, 1 + spread, len(names))
    block = np.outer(strengths * (names == "driver"), strengths * (names == "driven"))
    forward = weight * block + np.triu(random.normal(size=block.shape), 1)
    return forward - forward.T, names


def drawn_shape(random: np.random.Generator) -> tuple[Matrix, Names]:
    """20 to 400 units, of which none to nine tenths are weak, with a clear block."""
    units = round(20 * 20 ** random.random())
    members = units if random.random() < 0.25 else max(round(units * random.uniform(0.1, 1)), 10)
    drivers = int(np.clip(round(members * random.uniform(0.1, 0.9)), 5, members - 5))
    sizes = (drivers, members - drivers, units - members)
    return planted(sizes, random.uniform(2, 5), random.choice([0, 0.3, 0.6]), random)
