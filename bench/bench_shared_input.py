"""Synapses beside shared input: simulated rhythms, hubs, and public sets with known answers."""

import neo
import numpy as np
import pandas as pd
import quantities
from elephant.conversion import BinnedSpikeTrain
from elephant.functional_connectivity import total_spiking_probability_edges
from harness import EARLIER, print_table, timed
from recordings import DATA, Recording, edges_of, load, peaks_in, run_program
from rhythms import RHYTHMS, Edges, Random, real_trains, with_edges, with_rhythm

SEED = 1000  # The rules were tuned on other seeds.


def poisson_trains(units: int, seconds: float, rate: float, random: Random) -> Recording:
    counts = random.poisson(rate * seconds, units)
    return Recording([np.sort(random.uniform(0, seconds, count)) for count in counts])


def compare_rhythms(random: Random) -> None:
    rows = []
    for name in RHYTHMS:
        for size, recording in {
            "30 real trains, 1 h": real_trains(30, 3600, random),
            "147 real trains, 10 min": real_trains(147, 600, random),
            "30 at 20 spikes/s, 1 h": poisson_trains(30, 3600, 20, random),
        }.items():
            arguments = with_rhythm(recording, name, random).save()
            glm = [len(edges_of(arguments, "glm")), len(edges_of(arguments, "glm", EARLIER))]
            direct = edges_of(arguments, "jitter").direct
            rows.append([name, size, *map(str, glm), f"{(direct == 0).sum()} of {len(direct)}"])
    header = ["Rhythm", "Units", "glm", "Earlier glm", "jitter's edges marked as shared"]
    print_table("False edges under a shared rhythm", header, rows)


def synchronised(recording: Recording, units: range, random: Random) -> Recording:
    """These units each join 30% of two events a second, within 1 ms."""
    events = random.uniform(*recording.span, int(2 * recording.span[1]))
    trains = list(recording.trains)
    for unit in units:
        joined = events[random.random(len(events)) < 0.3]
        trains[unit] = np.concatenate([trains[unit], random.normal(joined, 0.001)])
    return recording.with_trains(trains)


def compare_planted(random: Random) -> None:
    pairs = {(2 * k, 2 * k + 1) for k in range(15)}
    hub = {(0, target) for target in range(1, 11)}
    layers = {(source, target) for source in range(15) for target in range(15, 30)}
    rows = []
    for name, edges in [("Amid ripples", pairs), ("One onto ten", hub), ("15 onto 15", layers)] * 4:
        recording = real_trains(30, 3600, random)
        if edges is pairs:
            recording = with_rhythm(recording, "ripples", random)
        if edges is hub:
            recording = synchronised(recording, range(1, 11), random)
        arguments = with_edges(recording, edges, 0.04, random).save()
        row = [name, str(len(edges))]
        for found in (edges_of(arguments, "glm"), edges_of(arguments, "glm", EARLIER)):
            hits = len(peaks_in(found) & edges)
            row += [str(hits), str(len(found) - hits)]
        rows.append(row)
    header = ["Synapses", "Planted", "Found", "False", "Found earlier", "False earlier"]
    print_table("Synapses of transmission 0.04 in 30 real trains", header, sorted(rows))


def truth_of(name: str) -> tuple[Edges, Edges]:
    """The excitatory synapses, and the pairs that are scored."""
    if (DATA / name / "truth.csv").exists():
        table = pd.read_csv(DATA / name / "truth.csv")
        return peaks_in(table), set(zip(table.source, table.target, strict=True))
    table = pd.read_csv(DATA / name / "true_edges.csv").assign(sign=1)
    units = range(len(load(name).trains))
    return peaks_in(table), {(a, b) for a in units for b in units if a != b}


def matthews(found: Edges, true: Edges, scored: Edges) -> float:
    called, real, pairs = len(found & scored), len(true), len(scored)
    spread = np.sqrt(float(real * called * (pairs - real) * (pairs - called)))
    return float((len(found & true) * pairs - real * called) / max(spread, 1))


def best_of_tspe(recording: Recording, true: Edges, scored: Edges) -> float:
    """Elephant's score at the threshold that is best for it, which takes knowing the answer."""
    end = np.ceil(recording.span[1] + 1) * quantities.s
    trains = [neo.SpikeTrain((t + 1e-6) * quantities.s, t_stop=end) for t in recording.trains]
    binned = BinnedSpikeTrain(trains, bin_size=1 * quantities.ms)
    scores = total_spiking_probability_edges(binned)[0]
    ranked = sorted(scored, key=lambda pair: -scores[pair[1], pair[0]])
    return max(matthews(set(ranked[:count]), true, scored) for count in range(1, 3 * len(true)))


def compare_known() -> None:
    rows = []
    for name in ("known-synapses", "known-synapses-short", "retina-lgn", "izhikevich"):
        found = [edges_of([str(DATA / name)], "glm"), edges_of([str(DATA / name)], "glm", EARLIER)]
        rows.append([name, *(f"{matthews(peaks_in(e), *truth_of(name)):.2f}" for e in found)])
    print_table("Matthews correlation for excitation", ["Set", "glm", "Earlier glm"], rows)

    true, scored = truth_of("izhikevich")
    flags = ["--max-latency-ms", "21", "--controls", "0"]
    ours, out = timed(lambda: run_program("find_connections", [str(DATA / "izhikevich")], *flags))
    score = matthews(peaks_in(pd.read_csv(out / "connections.csv")), true, scored)
    theirs, best = timed(lambda: best_of_tspe(load("izhikevich"), true, scored))
    rows = [
        ["glm with latencies to 21 ms", f"{score:.2f}", "1x"],
        ["Elephant's TSPE at its best threshold", f"{best:.2f}", f"{theirs / ours:.0f}x"],
    ]
    print_table("izhikevich", ["Method", "Matthews correlation", "Time"], rows)


def main() -> None:
    random = np.random.default_rng(SEED)
    compare_rhythms(random)
    compare_planted(random)
    compare_known()


if __name__ == "__main__":
    main()
