"""How many units get their right name, in planted shapes and in the published mice."""

from pathlib import Path

import numpy as np
import pandas as pd
from harness import BUILD, EARLIER, WORK, print_table
from recordings import DATA, run_program
from rhythms import real_trains, with_edges
from shapes import Matrix, Names, drawn_shape, planted
from sklearn.metrics import adjusted_rand_score

SEED = 1000  # The rules were tuned on other seeds.

# The numbers of drivers, driven and weak units, and the weight in SDs of the noise.
SHAPES = [((15, 15, 0), 5), ((15, 15, 1), 5), ((5, 60, 5), 2), ((10, 10, 180), 3)]


def units_of(weights: Matrix, build: Path = BUILD) -> pd.DataFrame:
    WORK.mkdir(parents=True, exist_ok=True)
    np.save(WORK / "weights.npy", weights)
    out = run_program("cluster_weights", [str(WORK / "weights.npy")], build=build)
    return pd.read_csv(out / "units.csv")


def score(units: pd.DataFrame, names: Names) -> tuple[float, int]:
    """The share named right, and the number reversed."""
    wrong = units.module != names
    return 1 - wrong.mean(), int((wrong & (units.module != "weak") & (names != "weak")).sum())


def summary(label: str, runs: list[list[tuple[float, int]]]) -> list[str]:
    now, earlier = np.transpose(runs, (1, 2, 0))
    shares = [f"{share:.1%}" for share in (now[0].mean(), now[0].min(), earlier[0].mean())]
    return [label, shares[0], shares[1], f"{now[1].sum():.0f}", shares[2]]


def compare_matrices(label: str, cases: list[tuple[Matrix, Names]]) -> list[str]:
    return summary(
        label,
        [[score(units_of(w, build), names) for build in (BUILD, EARLIER)] for w, names in cases],
    )


def compare_synapses(random: np.random.Generator) -> list[str]:
    names = np.repeat(["driver", "driven"], 15)
    edges = {(source, target) for source in range(15) for target in range(15, 30)}
    runs = []
    for _ in range(20):
        arguments = with_edges(real_trains(30, 1200, random), edges, 0.03, random).save()
        outs = (
            run_program("functional_modules", arguments, "--min-rate", "0", build=build)
            for build in (BUILD, EARLIER)
        )
        runs.append([score(pd.read_csv(out / "units.csv"), names) for out in outs])
    return summary("15 real trains drive 15 through synapses", runs)


def calibrate_confidence(random: np.random.Generator) -> None:
    """Faint blocks are included, since confidence matters most where names can be wrong."""
    parts = []
    for _ in range(200):
        sizes = (
            int(random.integers(5, 30)),
            int(random.integers(5, 30)),
            int(random.integers(0, 60)),
        )
        weights, names = planted(sizes, random.uniform(0.3, 2), 0.5, random)
        units = units_of(weights)
        parts.append(units.assign(right=units.module == names))
    units = pd.concat(parts)
    groups = units.groupby(pd.cut(units.confidence, [-1, 0.5, 0.7, 0.9, 1]), observed=True).right
    rows = [[f"up to {at.right}", str(len(right)), f"{right.mean():.1%}"] for at, right in groups]
    print_table("Confidence in faint blocks", ["Confidence", "Units", "Named right"], rows)


def compare_published() -> None:
    same, indices = [], []
    for path in sorted((DATA / "jia2022").glob("*_weights.npy")):
        published = pd.read_csv(str(path).replace("weights.npy", "units.csv")).published_module
        ours = units_of(np.load(path)).module
        same += list(ours == published)
        indices.append(adjusted_rand_score(ours, published))
    row = [f"{np.mean(same):.1%}", f"{np.mean(indices):.2f}"]
    print_table("The mice of Jia et al. 2022", ["Published name", "Adjusted Rand index"], [row])


def main() -> None:
    random = np.random.default_rng(SEED)
    rows = [
        compare_matrices(
            f"{sizes[0]} drive {sizes[1]}, beside {sizes[2]}",
            [planted(sizes, weight, 0, random) for _ in range(20)],
        )
        for sizes, weight in SHAPES
    ]
    rows.append(compare_matrices("200 drawn shapes", [drawn_shape(random) for _ in range(200)]))
    rows.append(compare_synapses(random))
    header = ["Planted", "Named right", "In the worst", "Reversed", "In the earlier release"]
    print_table("Planted modules", header, rows)
    calibrate_confidence(random)
    compare_published()


if __name__ == "__main__":
    main()
