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


def least_spans(folder: Path, runs: list[tuple[list[object], int]]) -> list[float]:
    """Of runs, as arguments and threads. They take five turns, as the machine's speed drifts."""
    turns = [
        [run_driver("scaling", folder, *given, threads=threads)["span"] for given, threads in runs]
        for _ in range(5)
    ]
    return [min(spans) for spans in zip(*turns, strict=True)]


def compare_cores(work: list[tuple[Path, str]]) -> None:
    rows = []
    for folder, analysis in work:
        alone, span = least_spans(folder, [([analysis], 1), ([analysis], CORES)])
        row = [folder.name, analysis, f"{alone:.2f} s", f"{span:.3f} s", f"{alone / span:.1f}x", ""]
        if analysis not in ("jitter", "glm"):
            parts = least_spans(folder, [([analysis, k, RANKS], 1) for k in range(RANKS)])
            row[-1] = f"{max(parts) * RANKS / sum(parts):.2f}"
        rows.append(row)
    header = ["Workload", "Work", "One thread", "Span", "Ratio", f"Longest of {RANKS} parts / mean"]
    print_table(f"The best speed-up that {CORES} cores allow", header, rows)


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
