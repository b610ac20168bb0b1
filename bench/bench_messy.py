"""The properties of tests/messy on many seeds, and what they find in the earlier release."""

import os
import subprocess
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import BUILD, EARLIER, THREADS, WORK, print_table

TESTS = Path(__file__).parents[1] / "tests"
SEEDS = {"false": 500, "found": 200, "same": 100}
FIRST_SEED = 1000  # The rules were tuned on the seeds below this.
PACKAGES = "cmocka openblas lapacke fftw3 cminpack hdf5 matio libcjson libzip expat zlib"

Totals = dict[str, list[int]]


def compile_against(build: Path) -> Path:
    """Today's generator and properties, with that build's library."""
    program = WORK / ("messy_now" if build == BUILD else "messy_earlier")
    sources = [path for path in (TESTS / "messy").glob("*.c") if path.name != "test_cases.c"]
    libraries = subprocess.check_output(["pkg-config", "--libs", *PACKAGES.split()], text=True)
    root = TESTS.parent if build == BUILD else build.parent
    WORK.mkdir(parents=True, exist_ok=True)
    command = ["cc", "-O2", "-D_GNU_SOURCE", '-DDEFAULT_DATA_DIR=""', '-DEXAMPLES_DIR=""']
    command += [f"-I{folder}" for folder in (TESTS, root / "lib", root / "include")]
    command += map(str, [*sources, *(TESTS / "support").glob("*.c"), build / "lib/libneurocorr.a"])
    command += [*libraries.split(), "-lfftw3_threads", "-lm", "-o", str(program)]
    subprocess.run(command, check=True)
    return program


def survey(program: Path, check: str) -> Totals:
    """Print each failure with its seed and combination, and sum the counts by analysis."""
    share = SEEDS[check] // THREADS
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}

    def run(part: int) -> str:
        arguments = [str(program), check, str(FIRST_SEED + part * share), str(share)]
        return subprocess.check_output(arguments, text=True, env=environment)

    totals: Totals = defaultdict(lambda: [0] * 6)
    with ThreadPoolExecutor(THREADS) as pool:
        for line in "".join(pool.map(run, range(THREADS))).splitlines():
            word, name, *counts = line.split()
            if word == "total":
                totals[name] = [a + int(b) for a, b in zip(totals[name], counts, strict=True)]
            else:
                print(f"{program.name}: {line}")
    return totals


def main() -> None:
    programs = [compile_against(build) for build in (BUILD, EARLIER)]
    now, earlier = (survey(program, "false") for program in programs)
    rows = [
        [name, f"{failed / runs:.1%}", f"{earlier[name][2] / runs:.1%}", f"{refused / runs:.1%}"]
        for name, (runs, refused, failed, *_) in now.items()
    ]
    header = ["Analysis", "Trusted but false", "In the earlier release", "Refused"]
    print_table(f"{SEEDS['false']} messy recordings without relations", header, rows)

    rows = [
        [name, f"{found / planted:.1%}", f"{if_tidy / planted:.1%}", f"{found / if_tidy:.1%}"]
        for name, (*_, planted, found, if_tidy) in survey(programs[0], "found").items()
    ]
    print_table("What was planted", ["Analysis", "Found", "Found if tidy", "Ratio"], rows)

    now, earlier = (survey(program, "same") for program in programs)
    rows = [[name, str(counts[2]), str(earlier[name][2])] for name, counts in now.items()]
    title = f"Results that changed with the presentation, in {SEEDS['same']} recordings"
    print_table(title, ["Analysis", "Now", "In the earlier release"], rows)


if __name__ == "__main__":
    main()
