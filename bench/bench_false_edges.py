"""Edges in real recordings whose units were made unrelated, and the power that is left."""

import numpy as np
from harness import EARLIER, print_table
from recordings import REAL, Recording, Train, edges_of, load, peaks_in, unrelated, with_synapses

METHODS = ("jitter", "flank", "synapse", "glm")
RUNS = 10
SEED = 2022
LEAST_FOR_CLASSES = 16


def with_hard_units(recording: Recording, random: np.random.Generator) -> Recording:
    """Add units of clumps and of bursts, very sparse ones, and double three of the real ones."""

    def times(count: int) -> Train:
        if recording.trials is None:
            return random.uniform(*recording.span, count)
        trials = recording.trials.iloc[random.integers(len(recording.trials), size=count)]
        return random.uniform(trials.start_time, trials.stop_time, count)

    trains = list(recording.trains)
    for unit, delay in zip(random.permutation(len(trains)), (0, 0.0002, 0.0005), strict=False):
        trains[unit] = np.concatenate([trains[unit], trains[unit] + delay])
    for events, size in ((5, 10), (3, 17), (20, 5)):
        trains.append((times(events)[:, None] + random.uniform(0, 0.0008, (events, size))).ravel())
    for events in (10, 30, 100, 300, 1000):
        intervals = random.normal(0.004, 0.0003, (events, 4))
        trains.append((times(events)[:, None] + intervals.cumsum(axis=1)).ravel())
    return recording.with_trains(trains + [times(count) for count in (1, 2, 3, 5, 10, 30)])


def false_edges() -> None:
    random = np.random.default_rng(SEED)
    counts = np.zeros((len(REAL), 2, RUNS, len(METHODS)), dtype=int)
    for index, name in enumerate(REAL):
        recording = load(name)
        for hard, run in np.ndindex(2, RUNS):
            control = unrelated(recording, random)
            arguments = (with_hard_units(control, random) if hard else control).save()
            counts[index, hard, run] = [len(edges_of(arguments, method)) for method in METHODS]
    rows = [
        [name, *map(str, (own > 0).sum(axis=1).T.ravel()), str(own.max())]
        for name, own in zip(REAL, counts, strict=True)
    ]
    shares = (counts > 0).mean(axis=(0, 2)).T.ravel()
    rows.append(["All runs", *(f"{share:.1%}" for share in shares), str(counts.max())])
    columns = [method + suffix for method in METHODS for suffix in ("", ", hard units")]
    print_table(f"Runs of {RUNS} with any edge", ["Recording", *columns, "Most edges"], rows)
    named = (counts[..., METHODS.index("flank")] >= LEAST_FOR_CLASSES).sum()
    print(f"\nRuns with enough flank edges for classes: {named}")


def power() -> None:
    """Each method against its earlier self."""
    random = np.random.default_rng(SEED)
    rows = []
    totals = np.zeros((len(METHODS), 2), dtype=int)
    for name in ("allen-gratings", "kilosort4", "neuroscope", "nwb-matnwb", "rat-cortex-striatum"):
        found = np.zeros_like(totals)
        for transmission in (0.01, 0.03, 0.1) * 2:
            recording, planted = with_synapses(unrelated(load(name), random), random, transmission)
            arguments = recording.save()
            for index, method in enumerate(METHODS):
                now = edges_of(arguments, method)
                earlier = edges_of(arguments, method, EARLIER)
                found[index] += len(peaks_in(now) & planted), len(peaks_in(earlier) & planted)
        rows.append([name, *(f"{now} / {earlier}" for now, earlier in found)])
        totals += found
    rows.append(["All", *(f"{now / earlier:.0%}" for now, earlier in totals)])
    print_table("Planted edges found, now / earlier", ["Background", *METHODS], rows)


if __name__ == "__main__":
    power()
    false_edges()
