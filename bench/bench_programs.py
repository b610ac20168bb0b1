"""The programs with their default controls and audit, against those of the earlier commit."""

from functools import partial
from subprocess import CalledProcessError

from harness import (
    BUILD,
    EARLIER,
    Workload,
    continuous_workload,
    print_table,
    timed,
    trials_workload,
)
from recordings import Recording, load, run_program

PROGRAMS = (
    ("functional_modules",),
    ("find_connections", "--method", "jitter"),
    ("find_connections", "--method", "flank"),
    ("find_connections", "--method", "synapse"),
    ("find_connections",),
    ("interaction_classes",),
    ("response_properties",),
    ("correlograms",),
)


def compare(recording: Recording, repeats: int) -> list[str]:
    arguments, cells = recording.save(), []
    for name, *flags in PROGRAMS:
        try:
            earlier, now = (
                timed(partial(run_program, name, arguments, *flags, build=build), repeats)[0]
                for build in (EARLIER, BUILD)
            )
            cells.append(f"{now:.2f} s, {now / earlier:.2f}x")
        except CalledProcessError:
            cells.append("refused")
    return cells


def main() -> None:
    names = ("allen-gratings", "allen-flash", "rat-cortex-striatum", "kilosort4")
    rows = [[name, *compare(load(name), 3)] for name in names]
    workloads: dict[str, Workload] = {"trials": trials_workload(), "hour": continuous_workload()}
    rows += [[name, *compare(Recording.of(each), 1)] for name, each in workloads.items()]
    header = ["Recording", *(program[-1] for program in PROGRAMS)]
    print_table("Time without figures, and its ratio to the earlier commit's", header, rows)


if __name__ == "__main__":
    main()
