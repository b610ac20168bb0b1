/* Every candidate for a synapse with its evidence, and the user's own choices. */

/** @type {(edge: Edge) => string} */
const edgeName = (edge) => `${edge.source.name} → ${edge.target.name}`;

/** @type {(edge: Edge) => string} */
const effectOf = (edge) => (edge.test.sign > 0 ? "excites" : "inhibits");

/**
 * @param {Edge} edge
 * @returns {[string, string]} What the library made of it, in a word and in a sentence.
 */
function rulingOn({ table, test }) {
  if (table === "edges" && test.direct === null)
    return ["unchecked", "This is an edge, but it could not be checked for shared input."];
  if (table === "edges")
    return [
      "edge",
      `Shared input predicts ${percent(test.shared_part)} of the effect, and the rest is clear of noise.`,
    ];
  if (test.flagged)
    return [
      "sorting fault",
      "This was ruled out as a fault of the recording: a split cell, double-counted spikes, mains hum or the sorter's dead time.",
    ];
  if (test.implausible)
    return [
      "implausible",
      "This was ruled out because the peak is too sharp or too strong for a synapse.",
    ];
  return [
    "shared input",
    `This was ruled out as shared input: the other units predict ${percent(test.shared_part)} of the effect, and the rest is not clear of noise.`,
  ];
}

/**
 * @param {Edge} edge
 * @returns {string}
 */
function describeEffect({ source, target, test }) {
  const [low, high] = [test.strength_low, test.strength_high].map((value) =>
    shown(100 * test.sign * value, 2),
  );
  const interval =
    test.strength_low === null
      ? ""
      : ` (95% interval: ${test.sign > 0 ? `${low} to ${high}` : `${high} to ${low}`})`;
  return prose(
    `For every 100 spikes of unit ${source.name}, unit ${target.name} fires ${shown(100 * Math.abs(test.strength), 2)} ${test.sign > 0 ? "more" : "fewer"}${interval}, most of all after ${shown(test.lag_ms, 2)} ms.`,
    test.both_halves === 1 && "Both halves of the recording show this.",
    test.both_halves === 0 && "It does not show in both halves of the recording.",
  );
}

/**
 * @param {Edge} edge
 * @returns {HTMLElement}
 */
function correlogram(edge) {
  const lags = readRow("edges/lags", 0).map((lag) => 1000 * lag);
  const [counts, baseline, fit, predicted] = ["counts", "baseline", "fit", "predicted"].map(
    (curve) => readRow(`${edge.table}/${curve}`, edge.test.position),
  );
  if (counts.length === 0)
    return html(
      "p",
      {},
      "Its correlogram did not fit into the memory budget, which --memory-mb raises.",
    );
  return new Chart(
    `Correlogram, ${edgeName(edge)}`,
    axisOfBins(`Time of ${edge.target.name}'s spikes after ${edge.source.name}'s (ms)`, lags),
    axisFor(`Pairs of spikes per ${shown(lags[1] - lags[0])} ms`, [
      ...counts,
      ...fit,
      ...predicted,
    ]),
    { width: 640, height: 300, top: 42 },
  )
    .bars(lags, counts)
    .key("counts", svg("rect", { x: -4, y: -5, width: 8, height: 10, fill: COLOURS.grey }))
    .zero()
    .line(lags, fit, { colour: COLOURS.red, name: "fit with a synapse" })
    .line(lags, baseline, { colour: COLOURS.ink, dash: "2 2", name: "its baseline" })
    .line(lags, predicted, {
      colour: COLOURS.blue,
      dash: "7 3",
      name: "what shared input predicts",
    })
    .figure();
}

/**
 * @param {Edge} edge
 * @returns {HTMLElement[]}
 */
function edgeEvidence(edge) {
  /** @type {(unit: Unit) => HTMLElement} */
  const link = (unit) =>
    html("a", { href: unitAddress(unit) }, `unit ${unit.name}${unit.area && ` (${unit.area})`}`);
  return [
    html("h2", {}, "From ", link(edge.source), " to ", link(edge.target)),
    html("p", {}, prose(describeEffect(edge), rulingOn(edge)[1])),
    correlogram(edge),
    html("div", { class: "pair" }, autocorrelogram(edge.source), autocorrelogram(edge.target)),
  ];
}

/** @returns {string} A row for each candidate that the user judged. */
function choicesAsCsv() {
  const named = "unit_name" in DATA.units;
  /** @type {(unit: Unit) => string} */
  const quotedName = (unit) => `"${unit.name.replace(/"/g, '""')}"`;
  const rows = CANDIDATES.filter((edge) => edge.choice).map((edge) => [
    edge.source.id,
    edge.target.id,
    edge.test.sign,
    rulingOn(edge)[0],
    edge.choice,
    ...(named ? [edge.source, edge.target].map(quotedName) : []),
  ]);
  const header = [
    "source",
    "target",
    "sign",
    "ruling",
    "choice",
    ...(named ? ["source_name", "target_name"] : []),
  ];
  return [header, ...rows].map((row) => `${row}\n`).join("");
}

/** @type {Column<Edge>[]} */
const EDGE_COLUMNS = [
  { name: "Source", value: (edge) => edge.source.name },
  { name: "Target", value: (edge) => edge.target.name },
  HAS_AREAS && {
    name: "Areas",
    value: (/** @type {Edge} */ { source, target }) =>
      source.area === target.area ? source.area : `${source.area} → ${target.area}`,
  },
  {
    name: "Lag (ms)",
    value: (edge) => edge.test.lag_ms,
    text: (edge) => edge.test.lag_ms.toFixed(1),
  },
  {
    name: "Strength",
    meaning: "Spikes of the target that one of the source adds, or takes away",
    value: (edge) => edge.test.strength,
    text: (edge) => percent(edge.test.strength),
  },
  {
    name: "z",
    meaning: "The size of the effect in standard deviations of chance",
    value: (edge) => edge.test.z,
    text: (edge) => shown(edge.test.z, 2),
  },
  {
    name: "Shared",
    meaning: "The part of the effect that other units predict",
    value: (edge) => edge.test.shared_part,
    text: (edge) =>
      edge.test.shared_part === null ? "" : `${Math.round(100 * edge.test.shared_part)}%`,
  },
  { name: "Ruling", meaning: "What the library made of it", value: (edge) => rulingOn(edge)[0] },
  { name: "Your choice", value: (edge) => edge.choice },
];

/**
 * The buttons and keys that accept and reject. Closing the page asks first while choices are unsaved.
 * @param {List<Edge>} list
 * @returns {HTMLElement}
 */
function choiceControls(list) {
  let saved = choicesAsCsv();
  /** @type {(choice: Edge["choice"]) => void} */
  const choose = (choice) => {
    if (!list.chosen) return;
    list.chosen.choice = choice;
    list.moveTo(list.place + (choice ? 1 : 0));
  };
  /** @type {Record<string, Edge["choice"]>} */
  const keys = { a: "accepted", r: "rejected", u: "" };
  list.table.addEventListener("keydown", ({ key, ctrlKey, metaKey, altKey }) => {
    if (key.toLowerCase() in keys && !ctrlKey && !metaKey && !altKey)
      choose(keys[key.toLowerCase()]);
  });
  window.addEventListener(
    "beforeunload",
    (event) => choicesAsCsv() !== saved && event.preventDefault(),
  );
  const save = () => saveFile("choices.csv", "text/csv", (saved = choicesAsCsv()));
  const buttons = ["Accept (A)", "Reject (R)", "Undecide (U)"].map((label, k) =>
    html("button", { click: () => choose(Object.values(keys)[k]) }, label),
  );
  return html(
    "div",
    { class: "controls" },
    ...buttons,
    html("button", { click: save }, "Save choices as CSV"),
  );
}

/** @returns {View} */
function edgesView() {
  const { status, text } = findingOf("connections");
  if (CANDIDATES.length === 0) return { node: html("p", {}, statusBadge(status), " ", text) };
  const evidence = html("div", { id: "evidence" });
  const list = new List("candidate", EDGE_COLUMNS.filter(Boolean), (edge) =>
    evidence.replaceChildren(...(edge ? edgeEvidence(edge) : [])),
  );
  /** @type {Record<string, Edge[]>} */
  const kinds = { edges: EDGES, "ruled out": SET_ASIDE, both: CANDIDATES };
  /** @type {(chosen?: Edge) => void} */
  const filter = (chosen) =>
    list.setItems(
      kinds[kind.select.value].filter(
        (edge) =>
          search.admits(edge.source, edge.target) &&
          ["any", effectOf(edge)].includes(effect.select.value),
      ),
      chosen,
    );
  const search = unitSearch(() => filter());
  const kind = menu("Show", Object.keys(kinds), () => filter());
  const effect = menu("Effect", ["any", "excites", "inhibits"], () => filter());
  if (EDGES.length === 0) kind.select.value = "ruled out";
  filter();
  const filters = html(
    "div",
    { class: "controls" },
    search.node,
    kind.node,
    effect.node,
    status === "failed" && statusBadge(status),
  );
  const hint = html(
    "p",
    { class: "note" },
    prose(
      "In the table, the arrow keys move, and A, R and U choose. A heading sorts by its column.",
      capNote(),
    ),
  );
  return {
    node: html(
      "div",
      { class: "columns" },
      html("div", {}, filters, list.node, hint),
      html("div", {}, choiceControls(list), evidence),
    ),
    open(place) {
      const edge = CANDIDATES[place];
      if (edge && !list.items.includes(edge))
        [search.field.value, kind.select.value, effect.select.value] = ["", "both", "any"];
      filter(edge);
      list.table.focus({ preventScroll: true });
    },
  };
}
