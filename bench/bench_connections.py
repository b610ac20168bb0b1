"""Tests of all pairs, each as a multiple of the time of its workload's correlograms."""

from pathlib import Path

from harness import best_run, continuous_workload, print_table, require, trials_workload

# The units are independent, so any edge is false.
MOST_FALSE_EDGES = 3


def compare(folder: Path, mode: str, methods: list[str]) -> list[list[str]]:
    correlograms = best_run("ccg", folder, mode, repeats=3)["seconds"]
    rows = []
    for method in methods:
        run = best_run("connections", folder, method, repeats=3)
        seconds, edges = run["seconds"], run["edges"]
        require(edges <= MOST_FALSE_EDGES, f"{method}: {edges} false edges")
        times = [f"{seconds:.2f} s", f"{correlograms:.2f} s ({mode})"]
        rows.append([method, folder.name, *times, f"{seconds / correlograms:.1f}x", f"{edges:.0f}"])
    return rows


def main() -> None:
    rows = compare(trials_workload().save("trials"), "corrected", ["jitter", "flank"])
    rows += compare(continuous_workload().save("hour"), "centred", ["synapse", "glm"])
    header = ["Method", "Workload", "Time", "Correlograms", "Ratio", "False edges"]
    print_table("Tests of all pairs", header, rows)


if __name__ == "__main__":
    main()
