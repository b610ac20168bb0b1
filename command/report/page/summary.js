/* The first view: what each step found, how far to trust it, and what to do if not. */

const STATUS_WORDS = {
  passed: "✓ Passed its check",
  failed: "! Do not rely on it",
  faulty: "! Has faults",
  unchecked: "No control was run",
  empty: "Nothing found",
  skipped: "No results",
};

/** @typedef {{status: keyof STATUS_WORDS, text: string, remedy?: string | false}} Finding */

/**
 * @param {Row} results
 * @param {boolean} trusted
 * @returns {Finding["status"]} A step that ran no control is trusted, but has not passed.
 */
function statusOf(results, trusted) {
  if (!trusted) return "failed";
  return results.checked ? "passed" : "unchecked";
}

/**
 * @param {Row} results
 * @param {number} count What a control holds, on average.
 * @returns {string} If the step failed, that is the library's own verdict, which says why.
 */
function againstControls(results, count) {
  if (!results.trusted) return results.verdict;
  return results.checked
    ? `Controls, which show what chance gives, have ${shown(count, 2)} on average.`
    : "";
}

/**
 * @param {[number, string][]} faults Each has a count and its words.
 * @returns {string} Those that occur, as a list in words.
 */
function listed(faults) {
  const words = faults.filter(([count]) => count > 0).map(([, text]) => text);
  return words.length > 1
    ? `${words.slice(0, -1).join(", ")} and ${words[words.length - 1]}`
    : words.join("");
}

/** @type {(results: Row) => Finding} */
function auditFinding(results) {
  if (!UNITS.some((unit) => unit.audit.spikes > 0))
    return {
      status: "failed",
      text: "No spike lies in the analysed time.",
      remedy: "Check that trials and spikes share one clock and one unit of time.",
    };
  const {
    contaminated_units: contaminated,
    absent_units: absent,
    duplicates,
    splits,
    mains_units: mains,
  } = results;
  const faults = listed([
    [contaminated, `${counted(contaminated, "unit")} with over 10% of the spikes from other cells`],
    [absent, `${counted(absent, "unit")} missing for over 10% of the time`],
    [mains, `${counted(mains, "unit")} locked to the mains`],
    [duplicates, `${counted(duplicates, "pair")} with double-counted spikes`],
    [splits, `${counted(splits, "pair")} that may be one split cell`],
    [results.silent_time, `${shown(results.silent_time)} s in which all units are silent`],
    [
      results.artefact_share,
      `electrical artefacts that hold ${percent(results.artefact_share)} of the spikes`,
    ],
  ]);
  return {
    status: faults || !results.trusted ? "faulty" : statusOf(results, true),
    text: prose(
      `The audit found ${faults || "no fault"}.`,
      "cleaning" in RUN.results &&
        `Before the other steps, cleaning removed ${describeCleaning()}.`,
    ),
    remedy:
      contaminated + splits + duplicates > 0 &&
      "Look at these units in the Units view, and merge or drop them in your sorter. Cleaning does not mend contaminated units or split cells.",
  };
}

/** @returns {string} */
function describeCleaning() {
  const {
    removed_noise_spikes: noise,
    removed_artefact_spikes: artefacts,
    removed_duplicate_spikes: twice,
    removed_silent_time: silence,
  } = RUN.results;
  const removed = listed([
    [noise, `${counted(noise, "spike")} of noise clusters`],
    [artefacts, `${counted(artefacts, "spike")} in artefacts`],
    [twice, `${counted(twice, "double-counted spike")}`],
    [silence, `${shown(silence)} s of silence`],
  ]);
  return removed || "nothing";
}

/** @type {(results: Row) => Finding} */
function connectionsFinding(results) {
  const status = statusOf(results, results.trusted);
  const inhibitory = EDGES.filter((edge) => edge.test.sign < 0).length;
  const signs =
    results.edges > 0 && results.edges === EDGES.length
      ? `: ${shown(EDGES.length - inhibitory)} excitatory and ${shown(inhibitory)} inhibitory`
      : "";
  const thin = results.thin_share > 0.5;
  return {
    status: results.edges === 0 && status !== "failed" ? "empty" : status,
    text: prose(
      `At a false discovery rate of ${percent(RUN.options.fdr)}, the test found ${counted(results.edges, "edge")} (putative synapses)${signs}.`,
      againstControls(results, results.control_edges),
      DATA["set_aside/count"] > 0 &&
        `The test ruled out ${counted(DATA["set_aside/count"], "other candidate")}, ${shown(results.shared_edges)} of them as shared input.`,
      results.unchecked_edges > 0 &&
        `Shared input could not be checked for ${counted(results.unchecked_edges, "edge")}.`,
      results.mixed_sources > 0 &&
        `Edges of both kinds start from ${counted(results.mixed_sources, "unit")}, though a neuron makes only one kind.`,
      thin &&
        `The data are thin: ${percent(results.thin_share)} of the pairs have so few coincident spikes that a missing edge means little.`,
      capNote(),
    ),
    remedy: prose(
      (status === "failed" || results.mixed_sources > 0) &&
        "Judge each edge by its correlogram in the Edges view.",
      status === "failed" && "Leave out disturbed stretches with --epochs.",
      thin && "Only a longer recording can show weak synapses.",
    ),
  };
}

/** @returns {string} Empty if the page holds every candidate. */
function capNote() {
  const [edges, setAside] = [resultsOf("connections").edges, DATA["set_aside/count"]];
  return prose(
    edges > EDGES.length &&
      `To stay small, this page shows the ${shown(EDGES.length)} edges of the largest z; connections/connections.csv has all ${shown(edges)}.`,
    setAside > SET_ASIDE.length &&
      `It shows the ${shown(SET_ASIDE.length)} ruled-out candidates of the largest z; connections/set_aside.csv has all ${shown(setAside)}.`,
  );
}

/** @type {(results: Row) => Finding} */
function modulesFinding(results) {
  const status = statusOf(results, results.modules_repeat);
  const sizes = `${shown(results.driver_units)} that tend to fire first (driver), ${shown(results.driven_units)} that follow (driven) and ${shown(results.weak_units)} that do neither (weak)`;
  return {
    status,
    text: prose(
      status !== "failed" &&
        `The units above ${shown(DATA["modules/run.json"].options.min_rate)} spikes/s fall into ${sizes}.`,
      results.verdict,
    ),
    remedy:
      status === "failed" &&
      "Do not report these modules, since clustering divides even unrelated units. More time or more units may show real ones.",
  };
}

/** @type {(results: Row) => Finding} */
function couplingFinding({ reliability, explained }) {
  const weak = reliability !== null && reliability < 0.5;
  return {
    status: weak ? "failed" : "unchecked",
    text: prose(
      "Coupling says how closely a unit follows the summed activity of the others.",
      DATA.trials > 0 && "That includes the responses to the stimulus that they share.",
      reliability === null
        ? "Too few units have enough spikes to tell whether it repeats."
        : `Between the two halves of the recording, the units' couplings have a rank correlation of ${reliability.toFixed(2)}.`,
      explained > 0 &&
        `They explain ${percent(explained)} of the variance of the pairwise correlations.`,
    ),
    remedy:
      weak &&
      "A single unit's coupling is mostly noise here. It needs more spikes, or more units in the population.",
  };
}

/** @type {(results: Row) => Finding} */
function responsesFinding(results) {
  const count = `Of ${counted(results.units, "unit")}, ${shown(results.responsive_units)} respond to the trials`;
  if (!results.beyond_chance)
    return {
      status: "empty",
      text: `${count}, which is no more than by chance.`,
      remedy: "If you expected responses, check that trials and spikes share one clock.",
    };
  const latency = results.median_first_spike_ms;
  return {
    status: "passed",
    text: prose(
      `${count}, which is more than by chance.`,
      latency !== null && `Their median time to the first spike is ${shown(latency)} ms.`,
    ),
  };
}

/** @type {(results: Row) => Finding} */
function pairsFinding(results) {
  const status = statusOf(results, results.trusted);
  /** @type {(name: string) => string} */
  const words = (name) => name.replace("_ms", "").replace("abs_", "absolute ").replace(/_/g, " ");
  const trends = readTable("pairs/trends.csv")
    .filter((trend) => trend.low > 0 || trend.high < 0)
    .map(
      (trend) =>
        `${words(trend.measure)} ${trend.estimate > 0 ? "rises" : "falls"} with ${words(trend.against)} (rank correlation ${trend.estimate.toFixed(2)})`,
    );
  return {
    status: results.trends === 0 && status !== "failed" ? "empty" : status,
    text: prose(
      `By the test of Trepka et al. 2022, which also counts shared input, the correlograms of ${counted(results.pairs, "pair")} have a peak.`,
      againstControls(results, results.control_pairs),
      results.trends === 0 &&
        (DATA["pairs/trends.csv"]
          ? "They show no clear trend with distance or tuning."
          : "Trends need 20 such pairs, and the units' depths or several conditions."),
      status !== "failed" && trends.length > 0 && `Among them, ${trends.join("; ")}.`,
    ),
    remedy:
      status === "failed" && "Do not report trends among these pairs; more trials are needed.",
  };
}

/** @type {Record<string, [string, (results: Row) => Finding]>} */
const STEPS = {
  connections: ["Connections", connectionsFinding],
  modules: ["Modules", modulesFinding],
  coupling: ["Population coupling", couplingFinding],
  audit: ["Spike sorting", auditFinding],
  responses: ["Responses", responsesFinding],
  pairs: ["Pairs and distance", pairsFinding],
};

/**
 * @param {string} step
 * @returns {Finding}
 */
function findingOf(step) {
  const results = resultsOf(step);
  return results
    ? STEPS[step][1](results)
    : { status: "skipped", text: sentence(RUN.results[step]) };
}

const MODULES_FAILED = findingOf("modules").status === "failed";

/** @type {(status: Finding["status"]) => HTMLElement} */
const statusBadge = (status) => html("span", { class: `status ${status}` }, STATUS_WORDS[status]);

/** @returns {string} */
function describeRecording() {
  const seconds = DATA.stop_time - DATA.start_time;
  const areas = new Set(UNITS.map((unit) => unit.area).filter(Boolean)).size;
  return prose(
    `The recording has ${counted(UNITS.length, "unit")}${areas > 1 ? ` in ${areas} areas` : ""} and ${counted(DATA.spikes, "spike")},`,
    `over ${seconds < 120 ? `${shown(seconds)} seconds` : `${shown(seconds / 60)} minutes`}.`,
    DATA.trials > 0 &&
      `It has ${counted(DATA.trials, "trial")} of ${counted(DATA.conditions, "condition")}.`,
  );
}

/** @returns {View} */
function summaryView() {
  const found = ["units", "trials"]
    .filter((table) => `found_${table}` in RUN.results)
    .map(
      (table) =>
        `The table of ${table}, ${RUN.results[`found_${table}`].replace(/.*[/\\]/, "")}, was found beside the spikes and used.`,
    );
  const findings = Object.keys(STEPS).map((step) => {
    const { status, text, remedy } = findingOf(step);
    return html(
      "section",
      { class: "finding", "data-step": step },
      html("div", {}, html("h2", {}, STEPS[step][0]), statusBadge(status)),
      html(
        "div",
        {},
        html("p", {}, text),
        remedy && html("p", {}, html("b", {}, "What to do: "), remedy),
      ),
    );
  });
  const told = findings.map((finding) => finding.textContent).join();
  /** @type {(warning: string) => string} */
  const followed = (warning) =>
    warning.includes("ncorr_spikes_clean") && "cleaning" in RUN.results
      ? " This report has done so."
      : "";
  const warnings = [...new Set(RUN.warnings.map(sentence))]
    .filter((warning) => !told.includes(warning))
    .map((warning) => html("li", {}, warning, followed(warning)));
  const warned = html(
    "section",
    { class: "finding" },
    html("h2", {}, "Warnings"),
    html("ul", {}, ...warnings),
  );
  const controls =
    "A control is a copy of the recording in which units cannot affect each other, so whatever is found in it is chance.";
  return {
    node: html(
      "div",
      {},
      html("p", {}, prose(describeRecording(), ...found)),
      ...findings,
      warnings.length > 0 && warned,
      html("p", { class: "note" }, controls),
    ),
  };
}
