/* A paragraph for a paper, made from what each step recorded. */

const WORKS = {
  "Llobet et al. 2022":
    "Llobet V, Wyngaard A, Barbour B (2022). Automatic post-processing and merging of multiple spike-sorting analyses with Lussac. doi:10.1101/2022.02.08.479192.",
  "Kobayashi et al. 2019":
    "Kobayashi R, et al. (2019). Reconstructing neuronal circuitry from parallel spike trains. Nat Commun 10:4468.",
  "Ren et al. 2020":
    "Ren N, Ito S, Hafizi H, Beggs JM, Stevenson IH (2020). Model-based detection of putative synaptic connections from spike recordings with latency and type constraints. J Neurophysiol 124:1588.",
  "Jia et al. 2022":
    "Jia X, et al. (2022). Multi-regional module-based signal transmission in mouse visual cortex. Neuron 110. doi:10.1016/j.neuron.2022.01.027.",
  "Okun et al. 2015":
    "Okun M, et al. (2015). Diverse coupling of neurons to populations in sensory cortex. Nature 521:511. doi:10.1038/nature14273.",
  "Trepka et al. 2022":
    "Trepka E, Zhu S, Xia R, Chen X, Moore T (2022). Functional interactions among neurons within single columns of macaque V1. eLife 11:e79322. doi:10.7554/eLife.79322.",
};

/** @type {Record<string, (options: Row) => string>} */
const METHODS = {
  audit: (options) =>
    prose(
      `Each unit's contamination was estimated from its violations of a refractory period of ${options.refractory_ms} ms (Llobet et al. 2022).`,
      "cleaning" in RUN.results &&
        "Before further analysis, any noise clusters, artefacts, silences and double-counted spikes were removed.",
    ),
  connections: (options) =>
    prose(
      "Putative monosynaptic connections were found by fitting each cross-correlogram with a smooth baseline and a synaptic kernel",
      `(after Kobayashi et al. 2019 and Ren et al. 2020), with latencies up to ${options.max_latency_ms || 5.8} ms, at a false discovery rate of ${options.fdr}.`,
      "Candidates were ruled out if the activity of other units predicted them, if they were too sharp or strong for a synapse, or if the pair showed a fault of sorting.",
      options.controls > 0 &&
        `The test was repeated on ${counted(options.controls, "control")} in which the relations between units were removed.`,
    ),
  modules: (options) =>
    prose(
      `Units above ${options.min_rate} spikes/s were divided into driver, driven and weak modules by the asymmetry of their jitter-corrected correlograms (after Jia et al. 2022).`,
      options.controls > 0 &&
        "The modules' agreement between halves of the data was compared with that in controls.",
    ),
  coupling: () =>
    "Population coupling was the spike-triggered rate of all other units at zero lag (Okun et al. 2015).",
  responses: () =>
    "A unit was called responsive if its rate varied with the time in the trial or with the condition.",
  pairs: (options) =>
    `A pair was called correlated if the peak of their corrected correlogram passed its flanks by ${options.threshold} standard deviations (Trepka et al. 2022), at a false discovery rate of ${options.fdr}.`,
};

/** @returns {View} */
function methodsView() {
  const steps = Object.keys(METHODS).filter(resultsOf);
  const analysed =
    Math.max(0, ...steps.filter((step) => step !== "audit").map((step) => resultsOf(step).units)) ||
    UNITS.length;
  const trials = RUN.results.clean_trials || DATA.trials;
  const selection = ["good_only", "keep", "min_rate", "keep_trials", "window", "epochs"]
    .map((option) => [option.replace("_", "-"), RUN.options[option]])
    .filter(([, value]) => value)
    .map(([flag, value]) => (value === true ? `--${flag}` : `--${flag} ${value}`));
  const paragraph = prose(
    `Spike trains of ${counted(analysed, "unit")} were analysed with libneurocorr ${RUN.version}, with the random seed ${RUN.options.seed}.`,
    trials > 0 &&
      `The analysis was confined to ${counted(trials, "trial")}, from a design with ${counted(DATA.conditions, "condition")}.`,
    selection.length > 0 && `The data were chosen with ${selection.join(", ")}.`,
    ...steps.map((step) => METHODS[step](DATA[`${step}/run.json`].options)),
  );
  const works = Object.entries(WORKS)
    .filter(([cited]) => paragraph.includes(cited))
    .map(([, work]) => work)
    .sort();
  const text = html(
    "div",
    {},
    html("p", {}, paragraph),
    html("ul", {}, ...works.map((work) => html("li", {}, work))),
  );
  const outcome = html("span", { "aria-live": "polite" });
  /* Unlike the clipboard's own interface, this needs no permission on a page from disk. */
  const click = () => {
    getSelection().selectAllChildren(text);
    outcome.textContent = document.execCommand("copy")
      ? "Copied."
      : "Press Ctrl+C to copy the selection.";
  };
  const words = RUN.arguments.map((word) =>
    /^[\w./=,:+-]+$/.test(word) ? word : `'${word.replace(/'/g, "'\\''")}'`,
  );
  return {
    node: html(
      "div",
      {},
      html("h2", {}, "Methods"),
      text,
      html(
        "div",
        { class: "controls" },
        html("button", { click }, "Copy the methods and references"),
        outcome,
      ),
      html("h2", {}, "To repeat this analysis"),
      html("p", {}, html("code", {}, ["neurocorr report", ...words].join(" "))),
      html(
        "p",
        { class: "note" },
        "Each step's folder beside this page holds its tables, and a run.json with every setting.",
      ),
    ),
  };
}
