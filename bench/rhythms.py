"""Unconnected units that share a rhythm, and hubs whose synapses could pass for shared input."""

from collections.abc import Callable

import numpy as np
from recordings import Recording, Train, load

Random = np.random.Generator
Edges = set[tuple[int, int]]

STEP = 0.0001  # seconds between the samples of a shared rate


def phases(times: Train, frequency: float, random: Random) -> Train:
    """Of a rhythm whose period wanders by 15% from cycle to cycle."""
    cycles = int(1.2 * times[-1] * frequency) + 10
    ends = np.cumsum(random.lognormal(0, 0.15, cycles)) / frequency
    return 2 * np.pi * np.interp(times, ends - ends[0], np.arange(cycles))


def ripples(times: Train, random: Random) -> Train:
    envelope = np.zeros(len(times) + 800)
    bump = np.exp(-0.5 * (np.arange(-400, 400) * STEP / 0.01) ** 2)
    for start in random.integers(0, len(times), int(times[-1])):
        envelope[start : start + 800] += bump
    return np.asarray(
        1 + 5 * envelope[400:-400] * np.exp(2 * np.cos(phases(times, 200, random))) / 2.28
    )


def up_and_down(times: Train, random: Random) -> Train:
    lengths = random.gamma(8, 1 / 8, (int(2 * times[-1]), 2)) * [0.55, 0.25]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    state = np.searchsorted(starts, times, side="right") - 1
    return np.where(state % 2 == 0, 1 + 2 * np.exp((starts[state] - times) / 0.03), 0.02)


# Each rhythm's shared rate, and the longest of the units' own delays.
RHYTHMS: dict[str, tuple[Callable[[Train, Random], Train], float]] = {
    "ripples": (ripples, 0.002),
    "gamma": (lambda times, random: np.exp(0.8 * np.cos(phases(times, 55, random))), 0.006),
    "theta": (lambda times, random: np.exp(np.cos(phases(times, 8, random))), 0.125),
    "up and down": (up_and_down, 0.02),
}


def real_trains(units: int, seconds: float, random: Random) -> Recording:
    """Trains of the rat's cortex and striatum, shifted anew for each ten minutes."""
    trains = [train[train < 600] for train in load("rat-cortex-striatum").trains]
    busiest = np.argsort([-len(train) for train in trains])[: max(units, 90)]
    parts = np.arange(0, seconds, 600)

    def repeat(train: Train) -> Train:
        shifted = [start + (train + random.uniform(0, 600)) % 600 for start in parts]
        return np.sort(np.concatenate(shifted))

    return Recording([repeat(trains[unit]) for unit in random.permutation(busiest)[:units]])


def with_rhythm(recording: Recording, name: str, random: Random) -> Recording:
    """Warp time so that all units share the rhythm's rate, and delay each by its own constant."""
    rate, longest_delay = RHYTHMS[name]
    times = np.arange(0, recording.span[1] + STEP, STEP)
    warped = np.cumsum(rate(times, random))
    warped *= times[-1] / warped[-1]
    return recording.with_trains(
        [np.interp(t, warped, times) + random.uniform(0, longest_delay) for t in recording.trains]
    )


def with_edges(
    recording: Recording, edges: Edges, transmission: float, random: Random
) -> Recording:
    """Add synapses with latencies of 1.5 to 3.5 ms that scatter by 0.4 ms."""
    trains = list(recording.trains)
    for source, target in sorted(edges):
        causes = trains[source][random.random(len(trains[source])) < transmission]
        evoked = causes + random.normal(random.uniform(0.0015, 0.0035), 0.0004, len(causes))
        trains[target] = np.concatenate([trains[target], evoked])
    return recording.with_trains(trains)
