"""What the benchmarks share: the workloads, our C drivers, timing and the report."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

BUILD = Path(os.environ.get("NCORR_BUILD", Path(__file__).parents[1] / "build"))
EARLIER = BUILD / "earlier" / "build"
WORK = BUILD / "bench" / "work"
SAMPLE_RATE = 30_000
THREADS = 2
LEVELS = ("baseline", "AVX2", "AVX-512")

# Conditions, trials of each, and their seconds. "gratings" and "scenes" are the Allen Institute's.
DESIGNS = {
    "trials": (4, 75, 2.0),
    "gratings": (40, 15, 2.0),
    "scenes": (96, 50, 0.25),
    "144 x 5": (144, 5, 2.0),
}

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workload:
    """Time-sorted spikes at 30 kHz; trials, if any, are equally long and given in samples."""

    samples: NDArray[np.int64]
    units: NDArray[np.int64]
    unit_count: int
    duration: float
    trial_starts: NDArray[np.int64] | None = None
    trial_samples: int = 0
    conditions: NDArray[np.int64] | None = None
    observed: NDArray[np.float64] | None = None  # each unit's start, and then each one's stop

    def save(self, name: str, *, in_seconds: bool = False) -> Path:
        """Write the files that bench_load_workload reads."""
        folder = WORK / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        if in_seconds:
            (self.samples / SAMPLE_RATE).tofile(folder / "seconds.f8")
        else:
            self.samples.tofile(folder / "samples.i8")
        self.units.tofile(folder / "units.i8")
        if self.trial_starts is not None and self.conditions is not None:
            (self.trial_starts / SAMPLE_RATE).tofile(folder / "starts.f8")
            ((self.trial_starts + self.trial_samples) / SAMPLE_RATE).tofile(folder / "stops.f8")
            self.conditions.tofile(folder / "conditions.i8")
        if self.observed is not None:
            self.observed.tofile(folder / "observed.f8")
        return folder


def continuous_workload(
    unit_count: int = 400, duration: float = 3600, mean_rate: float = 8, log_sd: float = 0.8
) -> Workload:
    """Poisson units with log-normal rates. The default is "hour"."""
    random = np.random.default_rng(1)
    rates = random.lognormal(0, log_sd, unit_count)
    count = random.poisson(mean_rate * unit_count * duration)
    samples = np.sort(random.integers(0, round(duration * SAMPLE_RATE), count))
    units = random.choice(unit_count, count, p=rates / rates.sum())
    return Workload(samples, units, unit_count, duration)


def trials_workload(
    unit_count: int = 400, conditions: int = 4, repeats: int = 75, seconds: float = 2
) -> Workload:
    """The same units in trials 1 s apart, with conditions in turn. The default is "trials"."""
    count = conditions * repeats
    length = round(seconds * SAMPLE_RATE)
    period = length + SAMPLE_RATE
    joined = continuous_workload(unit_count, seconds * count)
    samples = joined.samples // length * period + joined.samples % length
    trials = np.arange(count, dtype=np.int64)
    duration = count * period / SAMPLE_RATE
    return Workload(
        samples, joined.units, unit_count, duration, trials * period, length, trials % conditions
    )


def probes_workload(unit_count: int = 1000, *, with_trials: bool = False) -> Workload:
    """Half an hour of several probes. Its trials are 40 conditions x 15 x 2 s, one every 3 s."""
    workload = continuous_workload(unit_count, 1800, 5, 1.2)
    if not with_trials:
        return workload
    trials = np.arange(600, dtype=np.int64)
    return replace(
        workload,
        trial_starts=trials * 3 * SAMPLE_RATE,
        trial_samples=2 * SAMPLE_RATE,
        conditions=trials % 40,
    )


def design_workload(name: str, unit_count: int = 400) -> Workload:
    """One of DESIGNS."""
    return trials_workload(unit_count, *DESIGNS[name])


def with_own_intervals(workload: Workload) -> Workload:
    """Each unit is found in the first tenth of the recording, and lost in the last."""
    shares = np.random.default_rng(3).uniform(0, 0.1, (2, workload.unit_count))
    return replace(workload, observed=workload.duration * np.array([shares[0], 1 - shares[1]]))


def with_bursts(workload: Workload, spikes: int, seconds: float) -> Workload:
    """Five artefacts, in each of which every unit gains `spikes` within `seconds`."""
    random = np.random.default_rng(2)
    moments = np.repeat(random.choice(workload.samples, 5), workload.unit_count * spikes)
    extra = moments + random.integers(0, round(seconds * SAMPLE_RATE), len(moments))
    samples = np.concatenate([workload.samples, extra])
    units = np.concatenate([workload.units, np.arange(len(extra)) % workload.unit_count])
    order = np.argsort(samples, kind="stable")
    return replace(workload, samples=samples[order], units=units[order])


def run_driver(
    name: str,
    *arguments: object,
    threads: int = THREADS,
    level: int | None = None,
    build: Path = BUILD,
    settings: Mapping[str, str] | None = None,
) -> dict[str, float]:
    """Run one of our C drivers and return its measurements."""
    environment = {**os.environ, "NCORR_BENCH_THREADS": str(threads), **(settings or {})}
    if level is not None:
        environment["NCORR_BENCH_LEVEL"] = str(level)
    command = [str(build / "bench" / name), *map(str, arguments)]
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True)
    return {key: float(value) for key, value in map(str.split, output.stdout.splitlines())}


def fastest(runs: Iterable[dict[str, float]]) -> dict[str, float]:
    return min(runs, key=lambda run: run["seconds"])


def best_run(
    name: str,
    *arguments: object,
    repeats: int = 5,
    threads: int = THREADS,
    level: int | None = None,
) -> dict[str, float]:
    """The run with the lowest "seconds", each in a new process."""
    return fastest(
        run_driver(name, *arguments, threads=threads, level=level) for _ in range(repeats)
    )


def best_runs_beside_earlier(
    name: str, *arguments: object, repeats: int = 3
) -> tuple[dict[str, float], dict[str, float]]:
    """The earlier commit's best run and ours. They take turns, as the machine's speed drifts."""
    turns = [
        (run_driver(name, *arguments, build=EARLIER), run_driver(name, *arguments))
        for _ in range(repeats)
    ]
    return fastest(turn[0] for turn in turns), fastest(turn[1] for turn in turns)


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The lowest wall time of a peer's call, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def require(condition: bool | np.bool_, message: str) -> None:
    """Stop if results disagree: a time for a wrong answer means nothing."""
    if not condition:
        raise SystemExit(f"disagreement: {message}")


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
