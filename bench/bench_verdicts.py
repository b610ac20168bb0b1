"""How often modules and responses are claimed where there are none, and where there are."""

from dataclasses import replace

import numpy as np
import pandas as pd
from harness import print_table
from recordings import Recording, load, results_of, unrelated

SEED = 2022


def independent_modules(random: np.random.Generator) -> list[list[str]]:
    starts = 0.25 * np.arange(1200)
    trials = pd.DataFrame({"start_time": starts, "stop_time": starts + 0.25, "condition": 0})
    passed = np.zeros(3, dtype=int)
    for units in np.geomspace(6, 100, 100).round().astype(int):
        trains = [np.sort(random.uniform(0, 300, random.poisson(2400))) for _ in range(units)]
        arguments = Recording(trains, trials).save()
        designs = (arguments[:1], arguments, [*arguments, "--window", "0,0.5"])
        passed += [results_of("functional_modules", each)["modules_repeat"] for each in designs]
    names = ("continuous", "in trials", "in overlapping windows")
    return [
        [f"6 to 100 independent units, {name}", f"{count} of 100"]
        for name, count in zip(names, passed, strict=True)
    ]


def real_modules(random: np.random.Generator) -> list[list[str]]:
    rows = []
    for name in ("allen-gratings", "allen-flash", "rat-cortex-striatum", "rat-artefacts"):
        results = results_of("functional_modules", load(name).save())
        rows.append([name, f"{results['modules_repeat']}, at {results['module_agreement']:.2f}"])
    gratings = load("allen-gratings")
    runs = [results_of("functional_modules", unrelated(gratings, random).save()) for _ in range(10)]
    return [*rows, ["allen-gratings, shuffled", f"{sum(r['modules_repeat'] for r in runs)} of 10"]]


def responsive_share(recording: Recording) -> float:
    results = results_of("response_properties", recording.save())
    return float(results["responsive_units"] / results["units"])


def scrambled(recording: Recording, random: np.random.Generator) -> Recording:
    """Shuffle each unit's trials across conditions, and rotate each trial by its own offset."""
    assert recording.trials is not None
    pooled = unrelated(replace(recording, trials=recording.trials.assign(condition=0)), random)
    starts = recording.trials.start_time.to_numpy()
    length = recording.trials.stop_time.iloc[0] - starts[0]
    trains = []
    for train in pooled.trains:
        trial = np.searchsorted(starts, train + 1e-9) - 1
        offsets = random.uniform(0, length, len(starts))[trial]
        trains.append(starts[trial] + (train - starts[trial] + offsets) % length)
    return recording.with_trains(trains)


def responses(random: np.random.Generator) -> None:
    rows = []
    for name in ("allen-gratings", "allen-flash", "reach"):
        recording = load(name)
        chance = np.mean([responsive_share(scrambled(recording, random)) for _ in range(10)])
        rows.append([name, f"{responsive_share(recording):.1%}", f"{chance:.1%}"])
    for name in ("kilosort4", "nwb-matnwb", "rat-cortex-striatum"):
        recording, shares = load(name), []
        for _ in range(10):
            starts = recording.span[0] + random.uniform(1, 2, 400).cumsum()
            starts = starts[starts + 1 < recording.span[1]]
            trials = pd.DataFrame({"start_time": starts, "stop_time": starts + 1})
            trials["condition"] = random.integers(8, size=len(starts))
            shares.append(responsive_share(replace(recording, trials=trials)))
        rows.append([f"{name}, with made-up trials", "", f"{np.mean(shares):.1%}"])
    print_table("Responsive units", ["Recording", "As recorded", "Without a response"], rows)


def main() -> None:
    random = np.random.default_rng(SEED)
    rows = independent_modules(random) + real_modules(random)
    print_table("The verdict on modules", ["Recording", "They repeat"], rows)
    responses(random)


if __name__ == "__main__":
    main()
