/* Each unit: its quality, its rate over time, its coupling, its responses and its partners. */

const FLAGGED_PAIRS = readTable("audit/pairs.csv");

/**
 * Coupling lists the same units as are tested for edges.
 * @type {(unit: Unit) => boolean}
 */
const isLeftOut = (unit) => resultsOf("coupling") !== null && !("position" in unit.coupling);

/**
 * @param {Unit} unit
 * @returns {HTMLElement}
 */
function describeUnit(unit) {
  const { audit, modules, sorted } = unit;
  const faults = FLAGGED_PAIRS.filter((pair) =>
    [pair.first, pair.second].map(String).includes(unit.id),
  ).map((pair) => {
    const other = UNIT_BY_ID.get(String(String(pair.first) === unit.id ? pair.second : pair.first));
    const link = html("a", { href: unitAddress(other) }, `unit ${other.name}`);
    return html(
      "b",
      {},
      pair.kind === "split"
        ? " It may be the same cell as "
        : " It has double-counted spikes with ",
      link,
      ".",
    );
  });
  const text = prose(
    "spikes" in audit &&
      `It has ${counted(audit.spikes, "spike")}${DATA.trials > 0 ? " within the trials" : ""}.`,
    Boolean(sorted.quality) && `The sorting labels it "${sorted.quality}".`,
    Number.isFinite(audit.contamination) &&
      `Its refractory violations suggest that ${percent(audit.contamination)} of its spikes come from other cells.`,
    Number.isFinite(audit.presence) &&
      `It fires in ${percent(audit.presence)} of the recorded stretches of ${DATA["audit/run.json"].options.presence_s} s.`,
    audit.mains_locked === 1 && "It keeps the rhythm of the mains.",
    "module" in modules && !MODULES_FAILED && `It is in the ${modules.module} module.`,
  );
  return html("p", {}, text, ...faults);
}

/** @type {(unit: Unit) => HTMLElement} */
function presenceChart(unit) {
  const rates = readRow("rates", unit.sorted.position);
  const times = rates.map(
    (_, k) => DATA.start_time + ((k + 0.5) / rates.length) * (DATA.stop_time - DATA.start_time),
  );
  return new Chart(
    `Rate over time, ${unit.name}`,
    axisOfBins("Time in the recording (s)", times),
    axisFor("Spikes/s", rates),
    { height: 150 },
  )
    .bars(times, rates)
    .figure();
}

/** @type {(unit: Unit) => HTMLElement | false} */
function couplingChart(unit) {
  const rates = readRow("coupling/stpr.npy", unit.coupling.position);
  const lags = readRow("coupling/lags.npy", 0).map((lag) => 1000 * lag);
  return (
    rates.some(Number.isFinite) &&
    new Chart(
      `Coupling, ${unit.name}`,
      axisOfBins("Time from this unit's spikes (ms)", lags),
      axisFor("Others' extra spikes/s", rates),
    )
      .zero()
      .line(lags, rates, { colour: COLOURS.blue })
      .figure()
  );
}

/** @type {(unit: Unit) => HTMLElement | false} */
function psthChart(unit) {
  const rates = readRow("responses/psth.npy", unit.responses.position);
  const times = readRow("responses/psth_times", 0).map((time) => 1000 * time);
  return (
    rates.length > 0 &&
    new Chart(
      `PSTH, ${unit.name}`,
      axisOfBins("Time in the trial (ms)", times),
      axisFor("Spikes/s", rates),
    )
      .bars(times, rates)
      .figure()
  );
}

/** @type {(unit: Unit) => HTMLElement | false} */
function tuningChart(unit) {
  const rates = readRow("responses/tuning.npy", unit.responses.position);
  if (rates.length < 2) return false;
  const names = readTable("responses/conditions.csv").map((row) => shown(row.condition));
  const places = rates.map((_, k) => k);
  const every = Math.ceil(
    (names.length * (1 + Math.max(...names.map((name) => name.length)))) / 36,
  );
  /** @type {[number, string][]} */
  const ticks = places.filter((k) => k % every === 0).map((k) => [k, names[k]]);
  return new Chart(
    `Tuning, ${unit.name}`,
    { ...axisOfBins("Condition", places), ticks },
    axisFor("Spikes/s", rates),
  )
    .bars(places, rates, names)
    .figure();
}

/**
 * @param {string} lead
 * @param {Edge[]} edges
 * @param {"source" | "target"} partner
 * @returns {HTMLElement | false}
 */
function partners(lead, edges, partner) {
  const links = edges.flatMap((edge, k) => [
    k > 0 && ", ",
    html("a", { href: edgeAddress(edge) }, edge[partner].name),
  ]);
  return edges.length > 0 && html("span", {}, lead, ...links, ". ");
}

/**
 * @param {Unit} unit
 * @returns {HTMLElement[]}
 */
function unitEvidence(unit) {
  /** @type {(end: "source" | "target", sign: number) => Edge[]} */
  const edgesAs = (end, sign) =>
    unit.edges.filter((edge) => edge[end] === unit && edge.test.sign === sign);
  const place = [siteOf(unit), unit.depth !== null && `depth ${shown(unit.depth)} µm`]
    .filter(Boolean)
    .join(", ");
  return [
    html("h2", {}, `Unit ${unit.name}${place && ` (${place})`}`),
    describeUnit(unit),
    html(
      "p",
      {},
      unit.edges.length === 0 &&
        (isLeftOut(unit)
          ? "It was left out of the analyses, by cleaning or by a flag."
          : "It has no edge on this page."),
      partners("It excites ", edgesAs("source", 1), "target"),
      partners("It inhibits ", edgesAs("source", -1), "target"),
      partners("It is excited by ", edgesAs("target", 1), "source"),
      partners("It is inhibited by ", edgesAs("target", -1), "source"),
    ),
    html(
      "div",
      { class: "pair" },
      autocorrelogram(unit),
      presenceChart(unit),
      couplingChart(unit),
      psthChart(unit),
      tuningChart(unit),
    ),
  ];
}

/** @type {Column<Unit>[]} */
const UNIT_COLUMNS = [
  { name: "Unit", value: (unit) => unit.name },
  { name: "Area", value: (unit) => unit.area },
  { name: "Depth (µm)", value: (unit) => unit.depth },
  { name: DATA.trials > 0 ? "Spikes in trials" : "Spikes", value: (unit) => unit.audit.spikes },
  {
    name: "Contamination",
    meaning: "The share of its spikes that come from other cells",
    value: (unit) => unit.audit.contamination,
    text: (unit) => percent(unit.audit.contamination),
  },
  {
    name: "Presence",
    meaning: "The share of the recorded minutes in which it fires",
    value: (unit) => unit.audit.presence,
    text: (unit) => percent(unit.audit.presence),
  },
  {
    name: "Module",
    value: (unit) => (MODULES_FAILED ? "" : unit.modules.module),
  },
  {
    name: "Coupling (spikes/s)",
    meaning: "How far the others' summed rate is above its mean when this unit fires",
    value: (unit) => unit.coupling.coupling_hz,
  },
  { name: "Edges", value: (unit) => (isLeftOut(unit) ? null : unit.edges.length) },
];

/** @returns {View} */
function unitsView() {
  const evidence = html("div");
  const columns = UNIT_COLUMNS.filter(({ value }) =>
    UNITS.some((unit) => shown(value(unit)) !== ""),
  );
  const list = new List("unit", columns, (unit) =>
    evidence.replaceChildren(...(unit ? unitEvidence(unit) : [])),
  );
  /** @type {(chosen?: Unit) => void} */
  const filter = (chosen) =>
    list.setItems(
      UNITS.filter((unit) => search.admits(unit)),
      chosen,
    );
  const search = unitSearch(() => filter());
  const hint = html(
    "p",
    { class: "note" },
    "Quality, autocorrelograms and rates over time are those of the units as sorted, before cleaning. A rate is 0 where nothing was recorded.",
  );
  return {
    node: html(
      "div",
      { class: "columns" },
      html("div", {}, html("div", { class: "controls" }, search.node), list.node, hint),
      evidence,
    ),
    open(place) {
      if (UNITS[place]) search.field.value = "";
      filter(UNITS[place]);
      list.table.focus({ preventScroll: true });
    },
  };
}
