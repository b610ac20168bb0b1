"""The edges that --no-tests loses or adds, on the real recordings and on planted synapses."""

from collections.abc import Iterator
from subprocess import CalledProcessError

import numpy as np
import pandas as pd
from harness import continuous_workload, print_table
from recordings import DATA, REAL, Recording, load, run_program, with_synapses

KNOWN = ("izhikevich", "known-synapses", "known-synapses-short", "rat-mains", "rat-ringing")


def edges(arguments: list[str], *flags: str) -> set[tuple[int, ...]]:
    out = run_program("find_connections", arguments, "--controls", "0", *flags)
    table = pd.read_csv(out / "connections.csv")
    return set(zip(table.source, table.target, table["sign"], strict=True))


def recordings() -> Iterator[tuple[str, list[str]]]:
    random = np.random.default_rng(4)
    for name in (*REAL, *KNOWN):
        trials = DATA / name / "trials.csv"
        yield name, [str(DATA / name), *(["--trials", str(trials)] if trials.exists() else [])]
    for name in ("allen-flash", "kilosort4", "rat-cortex-striatum"):
        yield f"{name}, planted", with_synapses(load(name), random, 0.03, 100)[0].save()
    poisson = Recording.of(continuous_workload(400, 900, 5, 1.2))
    for transmission in (0.003, 0.01, 0.03):
        yield (
            f"Poisson, {transmission}",
            with_synapses(poisson, random, transmission, 200)[0].save(),
        )


def main() -> None:
    rows = []
    for name, arguments in recordings():
        row = [name]
        for method in ("glm", "jitter"):
            try:
                whole = edges(arguments, "--method", method)
            except CalledProcessError:
                row.append("refused")
                continue
            screened = edges(arguments, "--method", method, "--no-tests")
            row.append(f"{len(whole)}, -{len(whole - screened)}, +{len(screened - whole)}")
        rows.append(row)
    print_table("Edges of all tests, lost and added", ["Recording", "glm", "jitter"], rows)


if __name__ == "__main__":
    main()
