"""The whole analysis of 1,000 units, with controls and figures, beside the earlier commit."""

import shutil
import subprocess
from pathlib import Path

from harness import BUILD, EARLIER, WORK, print_table, probes_workload
from recordings import Recording


def measure(build: Path, program: str, arguments: list[str]) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    shutil.rmtree(WORK / "out", ignore_errors=True)
    command = [str(build / "examples" / program), *arguments, str(WORK / "out"), "--threads", "2"]
    # A child of this process would count our own memory in its peak.
    timed = ["/usr/bin/time", "--format=%e %M", *command]
    run = subprocess.run(timed, capture_output=True, text=True, check=True)
    seconds, kilobytes = run.stderr.split()[-2:]
    return float(seconds), float(kilobytes) / 1000


def main() -> None:
    with_trials = Recording.of(probes_workload(with_trials=True)).save()
    without = with_trials[:1]
    cases = [
        ("find_connections", without, (["--no-tests"], [])),
        ("find_connections", with_trials, (["--no-tests"], [])),
        ("population_coupling", without, ([],)),
        ("functional_modules", without, ([],)),
        ("functional_modules", with_trials, ([],)),
    ]
    rows, times = [], []
    for program, arguments, variants in cases:
        earlier, earlier_peak = measure(EARLIER, program, arguments)
        for flags in variants:
            seconds, peak = min(measure(BUILD, program, arguments + flags) for _ in range(2))
            name = " ".join([program, *arguments[1:2], *flags])
            ratios = [f"{earlier / seconds:.1f}x", f"{peak:.0f} MB", f"{peak / earlier_peak:.2f}"]
            rows.append([name, f"{seconds:.1f} s", *ratios])
            times.append(seconds)
    print_table("probes", ["Program", "Time", "Earlier / ours", "Peak", "To earlier"], rows)

    arguments = Recording.of(probes_workload(4000)).save()
    seconds, peak = measure(BUILD, "find_connections", [*arguments, "--no-tests"])
    row = [f"{seconds:.0f} s", f"{seconds / times[0]:.1f}x", f"{peak:.0f} MB"]
    print_table("4,000 units with --no-tests", ["Time", "Against 1,000", "Peak"], [row])


if __name__ == "__main__":
    main()
