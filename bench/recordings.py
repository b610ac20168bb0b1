"""The public recordings as NumPy arrays, changed copies of them, and our programs run on those."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from harness import BUILD, SAMPLE_RATE, WORK, Workload
from numpy.typing import NDArray

DATA = Path(os.environ.get("NCORR_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
REAL = (
    "allen-flash",
    "allen-gratings",
    "kilosort-matlab",
    "kilosort4",
    "neuroscope",
    "nwb-matnwb",
    "nwb-pynwb",
    "rat-artefacts",
    "rat-cortex-striatum",
    "reach",
    "retina-lgn",
)

Train = NDArray[np.float64]


def split_by_unit(times: Train, units: NDArray[Any]) -> list[Train]:
    order = np.lexsort((times, units))
    return np.split(times[order].astype(float), np.flatnonzero(np.diff(units[order])) + 1)


@dataclass(frozen=True)
class Recording:
    """Sorted seconds of each unit; trials, if any, are cut to one length."""

    trains: list[Train]
    trials: pd.DataFrame | None = None

    @staticmethod
    def of(workload: Workload) -> "Recording":
        trains = split_by_unit(workload.samples / SAMPLE_RATE, workload.units)
        if workload.trial_starts is None:
            return Recording(trains)
        starts = workload.trial_starts / SAMPLE_RATE
        stops = starts + workload.trial_samples / SAMPLE_RATE
        columns = {"start_time": starts, "stop_time": stops, "condition": workload.conditions}
        return Recording(trains, pd.DataFrame(columns))

    def to_workload(self) -> Workload:
        """The spikes within trials, on a clock of 30 kHz. Trials are cut to whole tenths."""
        assert self.trials is not None
        samples = np.round(np.concatenate(self.trains) * SAMPLE_RATE).astype(np.int64)
        units = np.repeat(np.arange(len(self.trains)), [len(train) for train in self.trains])
        starts = np.round(self.trials.start_time.to_numpy() * SAMPLE_RATE).astype(np.int64)
        seconds = (self.trials.stop_time - self.trials.start_time).min()
        length = int(seconds * 10 + 1e-6) * SAMPLE_RATE // 10
        trial = np.searchsorted(starts, samples, side="right") - 1
        kept = np.flatnonzero((trial >= 0) & (samples < starts[trial] + length))
        kept = kept[np.argsort(samples[kept], kind="stable")]
        conditions = pd.factorize(self.trials.condition)[0].astype(np.int64)
        return Workload(
            samples[kept], units[kept], len(self.trains), self.span[1], starts, length, conditions
        )

    @property
    def span(self) -> tuple[float, float]:
        ends = [time for train in self.trains if len(train) for time in (train[0], train[-1])]
        return min(ends), max(ends)

    def with_trains(self, trains: list[Train]) -> "Recording":
        return replace(self, trains=[np.sort(train) for train in trains])

    def save(self) -> list[str]:
        """Write an ALF folder, and return the arguments that name it."""
        folder = WORK / "recording"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        np.save(folder / "spikes.times.npy", np.concatenate(self.trains))
        lengths = [len(train) for train in self.trains]
        np.save(folder / "spikes.clusters.npy", np.repeat(np.arange(len(lengths)), lengths))
        if self.trials is None:
            return [str(folder)]
        self.trials.to_csv(folder / "trials.csv", index=False)
        return [str(folder), "--trials", str(folder / "trials.csv")]


def read_spikes(folder: Path) -> tuple[Train, NDArray[Any]]:
    if (folder / "spikes.csv").exists():
        table = pd.read_csv(folder / "spikes.csv")
        return table.iloc[:, 1].to_numpy(), table.iloc[:, 0].to_numpy()
    if (folder / "spikes.times.npy").exists():
        return np.load(folder / "spikes.times.npy"), np.load(folder / "spikes.clusters.npy")
    if (folder / "spike_times.npy").exists():
        samples = np.load(folder / "spike_times.npy").ravel()
        return samples / 30_000, np.load(folder / "spike_clusters.npy").ravel()
    for path in folder.glob("*.nwb"):
        with h5py.File(path) as file:
            lengths = np.diff(file["units/spike_times_index"][:].astype(int), prepend=0)
            return file["units/spike_times"][:], np.repeat(np.arange(len(lengths)), lengths)
    times = [np.loadtxt(path) / 20_000 for path in sorted(folder.glob("*.res.*"))]
    clusters = [np.loadtxt(path)[1:] for path in sorted(folder.glob("*.clu.*"))]
    return np.concatenate(times), np.concatenate([1000 * k + c for k, c in enumerate(clusters)])


def load(name: str) -> Recording:
    """Every cluster, in ascending id, with no cut by rate or quality."""
    trains = split_by_unit(*read_spikes(DATA / name))
    if not (DATA / name / "trials.csv").exists():
        return Recording(trains)
    trials = pd.read_csv(DATA / name / "trials.csv")[["start_time", "stop_time", "condition"]]
    trials["stop_time"] = trials.start_time + (trials.stop_time - trials.start_time).min()
    return Recording(trains, trials)


def unrelated(recording: Recording, random: np.random.Generator) -> Recording:
    """Shift each train by its own whole milliseconds or, with trials, shuffle them by condition."""
    if recording.trials is None:
        first, last = recording.span
        length = np.ceil(last - first)
        offsets = random.uniform(1, length - 1, len(recording.trains)).round(3)
        pairs = zip(recording.trains, offsets, strict=True)
        return recording.with_trains([first + (t - first + by) % length for t, by in pairs])
    starts, stops = (recording.trials[end].to_numpy() for end in ("start_time", "stop_time"))
    trains = []
    for train in recording.trains:
        trial = np.searchsorted(starts, train + 1e-9) - 1
        inside = (trial >= 0) & (train + 1e-9 < stops[trial])
        places = np.arange(len(starts))
        for rows in recording.trials.groupby("condition").indices.values():
            places[rows] = random.permutation(rows)
        trains.append((train - starts[trial] + starts[places[trial]])[inside])
    return recording.with_trains(trains)


def with_synapses(
    recording: Recording, random: np.random.Generator, transmission: float, most: int = 30
) -> tuple[Recording, set[tuple[int, int]]]:
    """Connect disjoint random pairs, with latencies of 2 to 4 ms that scatter by 0.5 ms."""
    trains = list(recording.trains)
    pairs = random.permutation(len(trains))[: 2 * min(len(trains) // 2, most)].reshape(-1, 2)
    for source, target in pairs:
        causes = trains[source][random.random(len(trains[source])) < transmission]
        evoked = causes + random.normal(random.uniform(0.002, 0.004), 0.0005, len(causes))
        trains[target] = np.concatenate([trains[target], evoked])
    return recording.with_trains(trains), {(int(a), int(b)) for a, b in pairs}


def run_program(name: str, arguments: list[str], *flags: str, build: Path = BUILD) -> Path:
    """Run an example program without its figure, and return the folder of its output."""
    out = WORK / "out"
    shutil.rmtree(out, ignore_errors=True)
    command = [str(build / "examples" / name), *arguments, str(out), "--no-plot", *flags]
    subprocess.run(command, check=True, capture_output=True)
    return out


def results_of(name: str, arguments: list[str], *flags: str) -> dict[str, Any]:
    record = json.loads((run_program(name, arguments, *flags) / "run.json").read_text())
    return dict(record["results"])


def edges_of(arguments: list[str], method: str, build: Path = BUILD) -> pd.DataFrame:
    flags = ["--method", method, "--controls", "0"]
    out = run_program("find_connections", arguments, *flags, build=build)
    return pd.read_csv(out / "connections.csv")


def peaks_in(edges: pd.DataFrame) -> set[tuple[int, int]]:
    peaks = edges[edges["sign"] > 0]
    return set(zip(peaks.source, peaks.target, strict=True))
