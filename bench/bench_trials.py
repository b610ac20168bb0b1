"""All jitter-corrected correlograms of the "trials" workload, beside NumPy."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from harness import (
    LEVELS,
    SAMPLE_RATE,
    THREADS,
    WORK,
    Workload,
    best_run,
    print_table,
    require,
    run_driver,
    timed,
    trials_workload,
)

BIN_SAMPLES = SAMPLE_RATE // 1000
MAX_LAG = 100
JITTER_WINDOW = 25
WEIGHT_LAG = 13
TRIALS_AT_ONCE = 75
FREQUENCIES_AT_ONCE = 8

Floats = NDArray[np.float32]


def scaled_trains(cells: NDArray[np.int64], shape: tuple[int, int, int, int]) -> Floats:
    """Real and expected trains over sqrt(spikes), as time x 2 x condition x trial x unit."""
    bins, conditions, repeats, units = shape
    trains = np.zeros((bins, 2, conditions, repeats, units), np.float32)
    np.add.at(trains.reshape(-1), cells, np.float32(1))
    windows = trains.reshape(-1, JITTER_WINDOW, 2, conditions, repeats, units)
    real = windows[:, :, 0]
    real /= np.sqrt(np.maximum(real.sum(axis=(0, 1, 3), keepdims=True), 1))
    psth = real.sum(axis=3, keepdims=True)
    share = psth / np.maximum(psth.sum(axis=1, keepdims=True), np.float32(1e-30))
    np.multiply(share, real.sum(axis=1, keepdims=True), out=windows[:, :, 1])
    return trains


def numpy_correlograms(workload: Workload) -> Floats:
    """Float32 FFTs, then one matrix product per frequency over both terms and many trials."""
    assert workload.trial_starts is not None and workload.conditions is not None
    units, bins = workload.unit_count, workload.trial_samples // BIN_SAMPLES
    conditions = int(workload.conditions.max()) + 1
    repeats = len(workload.conditions) // conditions
    trial = np.searchsorted(workload.trial_starts, workload.samples, side="right") - 1
    time = (workload.samples - workload.trial_starts[trial]) // BIN_SAMPLES
    condition, repeat = workload.conditions[trial], trial // conditions

    length = scipy.fft.next_fast_len(bins + MAX_LAG, real=True)
    cross = np.zeros((length // 2 + 1, units, units), np.complex64)
    step = max(TRIALS_AT_ONCE // repeats, 1)
    for first in range(0, conditions, step):
        count = min(step, conditions - first)
        mine = np.flatnonzero((condition >= first) & (condition < first + count))
        cells = (time[mine] * 2 * count + condition[mine] - first) * repeats + repeat[mine]
        trains = scaled_trains(cells * units + workload.units[mine], (bins, count, repeats, units))
        spectra = scipy.fft.rfft(trains.reshape(bins, -1, units), length, axis=0, workers=THREADS)
        for low in range(0, len(cross), FREQUENCIES_AT_ONCE):
            right = spectra[low : low + FREQUENCIES_AT_ONCE]
            left = right.conj()
            left[:, count * repeats :] *= -1
            cross[low : low + FREQUENCIES_AT_ONCE] += left.transpose(0, 2, 1) @ right

    lags = np.arange(-MAX_LAG, MAX_LAG + 1)
    result = np.empty((units, units, len(lags)), np.float32)
    for row in range(units):
        result[row] = scipy.fft.irfft(cross[:, row], length, axis=0, workers=THREADS)[lags].T
    fires = np.zeros((conditions, units), np.float32)
    fires[condition, workload.units] = 1
    result *= (bins * 1e-3 / (bins - np.abs(lags))).astype(np.float32)
    result /= (fires.T @ fires)[:, :, None]
    return result


def require_agreement(name: str, mode: str, expected: Floats, level: int) -> None:
    """Between different units: an autocorrelogram's peak swamps the baseline's float32."""
    output = WORK / "values.f8"
    run_driver("ccg", WORK / name, mode, output, level=level)
    ours = np.fromfile(output).reshape(expected.shape)
    output.unlink()
    off_diagonal = ~np.eye(len(expected), dtype=bool)
    error = np.abs(ours - expected)[off_diagonal].max() / expected[off_diagonal].std()
    require(error < 1e-4, f"{name} {mode}: {error:.1e} SD from NumPy")


def compare(name: str, workload: Workload, *, every_level: bool) -> list[list[str]]:
    folder = workload.save(name)
    peer_seconds, ccg = timed(lambda: numpy_correlograms(workload))
    after = ccg[:, :, MAX_LAG + 1 : MAX_LAG + 1 + WEIGHT_LAG].mean(axis=2)
    weights = after - ccg[:, :, MAX_LAG - WEIGHT_LAG : MAX_LAG].mean(axis=2)
    best = int(run_driver("ccg", folder, "weights")["level"])
    rows = []
    for level in range(best, -1 if every_level else best - 1, -1):
        require_agreement(name, "corrected", ccg, level)
        require_agreement(name, "weights", weights, level)
        full = best_run("ccg", folder, "corrected", level=level)
        alone = best_run("ccg", folder, "weights", level=level)
        rows.append(
            [
                name,
                LEVELS[level],
                f"{peer_seconds:.1f} s",
                f"{full['seconds']:.2f} s",
                f"{peer_seconds / full['seconds']:.1f}x",
                f"{full['peak_mb']:.0f} MB",
                f"{alone['seconds']:.2f} s ({alone['seconds'] / full['seconds']:.0%})",
            ]
        )
    return rows


def main() -> None:
    rows = compare("trials", trials_workload(), every_level=True)
    rows += compare("144 x 5", trials_workload(conditions=144, repeats=5), every_level=False)
    header = ["Workload", "Level", "NumPy", "Ours", "Ratio", "Our peak", "Weights alone"]
    print_table("All corrected correlograms", header, rows)

    large = run_driver("ccg", trials_workload(unit_count=4000).save("4000 units"), "weights")
    row = ["trials, 4,000 units", f"{large['seconds']:.1f} s", f"{large['peak_mb']:.0f} MB"]
    print_table("Weights of many units", ["Workload", "Time", "Peak"], [row])


if __name__ == "__main__":
    main()
