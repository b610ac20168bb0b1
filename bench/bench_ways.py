"""Each way of computing corrected correlograms, where it is chosen, against doing without it."""

from harness import continuous_workload, design_workload, print_table, run_driver, trials_workload

# The numbers of nci_path. For PSTH jitter they mean lists, spectra and taps.
CHEAPER, SPARSE, SPECTRAL, BITS = range(4)


def main() -> None:
    hour, few = continuous_workload(), continuous_workload(30)
    slow = continuous_workload(mean_rate=1)
    cases = [
        ("Sweep", "hour at 1 spike/s", slow, (0.001, 0.1), (BITS, CHEAPER)),
        ("Bits", "hour", hour, (0.001, 0.1), (SPARSE, CHEAPER)),
        ("Transform", "30 units, 0.1 s bins to 60 s", few, (0.1, 60), (SPARSE, CHEAPER)),
        ("Lists", "144 x 5", design_workload("144 x 5"), (0.001, 0.1), (CHEAPER, BITS)),
        ("Taps", "gratings", design_workload("gratings"), (0.001, 0.1), (CHEAPER, SPECTRAL)),
        ("Spectra", "1 x 300 x 2 s", trials_workload(400, 1, 300), (0.001, 0.1), (CHEAPER, BITS)),
    ]
    rows = []
    for way, name, workload, lags, without in cases:
        folder = workload.save("ways")
        turns = [
            [run_driver("ways", folder, *lags, *ways)["seconds"] for ways in ((0, 0), without)]
            for _ in range(3)
        ]
        chosen, forced = (min(times) for times in zip(*turns, strict=True))
        rows.append([way, name, f"{chosen:.2f} s", f"{forced / chosen:.1f}x"])
    print_table("What each way gains", ["Way", "Workload", "Time", "Gain"], rows)


if __name__ == "__main__":
    main()
