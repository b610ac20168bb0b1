"""Many cores, many machines, own observed intervals, long recordings, and waits to cancel."""

from pathlib import Path

from harness import (
    best_run,
    continuous_workload,
    design_workload,
    print_table,
    run_driver,
    with_own_intervals,
)

CORES = 32
RANKS = 8


def least_spans(
    folder: Path, runs: list[tuple[list[object], int]], kinds: tuple[str, ...] = ("span",)
) -> list[float]:
    """Of runs, as arguments and threads. They take five turns, as the machine's speed drifts."""
    turns = [
        [run_driver("scaling", folder, *given, threads=threads) for given, threads in runs]
        for _ in range(5)
    ]
    return [min(run[kind] for run in same) for same in zip(*turns, strict=True) for kind in kinds]


def compare_cores(work: list[tuple[Path, str]]) -> None:
    rows = []
    for folder, analysis in work:
        runs: list[tuple[list[object], int]] = [([analysis], 1), ([analysis], CORES)]
        alone, _, span, even = least_spans(folder, runs, ("span", "even_span"))
        ratios = [f"{alone / span:.1f}x", f"{alone / even:.1f}x"]
        row = [folder.name, analysis, f"{alone:.2f} s", *ratios, ""]
        if analysis not in ("jitter", "glm"):
            parts = least_spans(folder, [([analysis, k, RANKS], 1) for k in range(RANKS)])
            row[-1] = f"{max(parts) * RANKS / sum(parts):.2f}"
        rows.append(row)
    longest = f"Longest of {RANKS} parts / mean"
    header = ["Workload", "Work", "One thread", "By the span", "By the even span", longest]
    print_table(f"The speed-up that {CORES} cores allow", header, rows)


def compare_own_intervals(shared: Path, own: Path, analyses: list[str]) -> list[list[str]]:
    rows = []
    for analysis in analyses:
        times = [
            best_run("scaling", each, analysis, repeats=1)["seconds"] for each in (shared, own)
        ]
        rows.append([shared.name, analysis, f"{times[1]:.2f} s", f"{times[1] / times[0]:.1f}x"])
    return rows


def compare_durations(hour: Path) -> None:
    longer = continuous_workload(duration=36_000).save("ten hours")
    rows = []
    for analysis in ("histograms", "weights", "glm", "coupling"):
        short = best_run("scaling", hour, analysis, repeats=2)["seconds"]
        run = run_driver("scaling", longer, analysis, settings={"NCORR_BENCH_WAITS": "1"})
        ratio, wait = f"{run['seconds'] / short:.1f}x", f"{run['longest_wait']:.2f} s"
        rows.append([analysis, f"{run['seconds']:.1f} s", ratio, wait])
    print_table("Ten hours", ["Work", "Time", "Against one", "Longest wait to cancel"], rows)


def main() -> None:
    workloads = {"gratings": design_workload("gratings"), "hour": continuous_workload()}
    gratings, hour = (workload.save(name) for name, workload in workloads.items())
    trials = design_workload("trials").save("trials")
    work = [(gratings, "corrected"), (gratings, "weights"), (hour, "histograms"), (hour, "weights")]
    compare_cores([*work, (trials, "jitter"), (hour, "glm")])

    own = with_own_intervals(workloads["gratings"]).save("own")
    rows = compare_own_intervals(gratings, own, ["weights", "flank", "jitter"])
    own = with_own_intervals(workloads["hour"]).save("own")
    rows += compare_own_intervals(hour, own, ["histograms", "weights", "flank", "synapse", "glm"])
    header = ["Workload", "Work", "Time", "Against shared intervals"]
    print_table("Each unit with its own observed interval", header, rows)
    compare_durations(hour)


if __name__ == "__main__":
    main()
