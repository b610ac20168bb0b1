/* The units at their depths, with the edges between them. */

/** @type {Record<string, {d: string, fill: string}>} */
const MODULE_MARKS = {
  driver: { d: "M0-5.5 5 4H-5Z", fill: COLOURS.red },
  driven: { d: "M-4-4H4V4H-4Z", fill: COLOURS.blue },
  weak: { d: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", fill: COLOURS.grey },
};
const UNRATED_MARK = { d: "M0-3.5 3.5 0 0 3.5-3.5 0Z", fill: "white" };

/** @type {Record<string, Stroke>} */
const EDGE_STROKES = {
  1: { colour: COLOURS.ink, name: "excites" },
  "-1": { colour: COLOURS.purple, dash: "4 2", name: "inhibits" },
};
const COUPLING_COLOUR = gradient([
  [0, 32, 77],
  [124, 123, 120],
  [255, 234, 70],
]);
const UNCLUTTERED_EDGES = 150;

/** @type {(mark: Row) => SVGElement} */
const unitMark = (mark) => svg("path", { stroke: COLOURS.ink, "stroke-width": 0.5, ...mark });

/**
 * Also adds the legend.
 * @param {Chart} chart
 * @param {string} colouring
 * @returns {(unit: Unit) => Row}
 */
function chooseMarks(chart, colouring) {
  const couplings = UNITS.map((unit) => unit.coupling.coupling_hz).filter(Number.isFinite);
  const [least, most] = [Math.min(...couplings), Math.max(...couplings)];
  /** @type {(unit: Unit) => Row | false} */
  let markOf = () => MODULE_MARKS.weak;
  if (colouring === "module") {
    for (const [name, mark] of Object.entries(MODULE_MARKS)) chart.key(name, unitMark(mark));
    markOf = (unit) => MODULE_MARKS[unit.modules.module];
  } else if (colouring === "coupling") {
    chart.scale(shown(least, 2), `${shown(most, 2)} spikes/s`, COUPLING_COLOUR);
    markOf = ({ coupling: { coupling_hz: value } }) =>
      Number.isFinite(value) && {
        d: MODULE_MARKS.weak.d,
        fill: `rgb(${COUPLING_COLOUR((value - least) / (most - least || 1))})`,
      };
  }
  if (!UNITS.every(markOf)) chart.key(`no ${colouring}`, unitMark(UNRATED_MARK));
  return (unit) => markOf(unit) || UNRATED_MARK;
}

/**
 * An arc that bends to one side, so that the two edges of a mutual pair do not coincide.
 * @param {number[]} from
 * @param {number[]} to
 * @returns {string}
 */
function arrowPath([x0, y0], [x1, y1]) {
  const [bendX, bendY] = [(x0 + x1) / 2 + 0.15 * (y1 - y0), (y0 + y1) / 2 - 0.15 * (x1 - x0)];
  const angle = Math.atan2(y1 - bendY, x1 - bendX);
  /** @type {(back: number, turn: number) => string} */
  const before = (back, turn) =>
    `${x1 - back * Math.cos(angle + turn)} ${y1 - back * Math.sin(angle + turn)}`;
  return `M${x0} ${y0}Q${bendX} ${bendY} ${before(5, 0)}L${before(11, 0.25)}M${before(5, 0)}L${before(11, -0.25)}`;
}

/**
 * @param {Chart} chart
 * @param {SVGElement} mark
 * @param {string} address
 * @param {string} title
 */
function addLinked(chart, mark, address, title) {
  chart.root.append(
    fill(mark, { "data-link": "", click: () => (location.hash = address) }, [
      svg("title", {}, title),
    ]),
  );
}

/**
 * @param {string} colouring
 * @param {Edge[]} edges
 * @returns {HTMLElement}
 */
function drawMap(colouring, edges) {
  const placed = UNITS.filter((unit) => !HAS_DEPTHS || unit.depth !== null);
  const sites = [...new Set(placed.map(siteOf))].sort(compareTexts);
  /** @type {(unit: Unit) => number} */
  const heightOf = (unit) => (HAS_DEPTHS ? unit.depth : unit.sorted.position + 1);
  const [low, high] = [Math.min(...placed.map(heightOf)), Math.max(...placed.map(heightOf))];
  const margin = 0.03 * (high - low) || 1;
  const turned = sites.length * Math.max(...sites.map((site) => site.length)) > 85;
  const chart = new Chart(
    "Units and their edges",
    {
      label: "",
      from: 0,
      to: sites.length,
      ticks: sites.map((site, k) => [k + 0.5, site]),
      turned,
    },
    {
      label: HAS_DEPTHS
        ? "Depth, as the recording gives it (µm)"
        : "Units in the order of their ids",
      from: low - margin,
      to: high + margin,
    },
    { width: 640, height: 540, top: 42, bottom: turned ? 80 : 26 },
  );
  const { top, bottom } = chart.box;
  for (let k = 1; k < sites.length; k += 2)
    chart.root.append(
      svg("rect", {
        x: chart.x(k),
        y: top,
        width: chart.x(1) - chart.x(0),
        height: bottom - top - 1,
        fill: "#f1f3f5",
      }),
    );
  /* Multiples of the golden ratio keep units of neighbouring depths far apart. */
  const byHeight = [...placed].sort(
    (a, b) => compareTexts(siteOf(a), siteOf(b)) || heightOf(a) - heightOf(b),
  );
  const points = new Map(
    byHeight.map((unit, k) => [
      unit,
      [
        chart.x(sites.indexOf(siteOf(unit)) + 0.1 + 0.8 * ((k * 0.618034) % 1)),
        chart.y(heightOf(unit)),
      ],
    ]),
  );
  const markOf = chooseMarks(chart, colouring);
  const drawn = edges.filter((edge) => points.has(edge.source) && points.has(edge.target));
  for (const edge of drawn) {
    const arrow = strokedPath(
      arrowPath(points.get(edge.source), points.get(edge.target)),
      EDGE_STROKES[edge.test.sign],
    );
    addLinked(
      chart,
      fill(
        arrow,
        { "stroke-width": 1, opacity: drawn.length > UNCLUTTERED_EDGES ? 0.25 : 0.7 },
        [],
      ),
      edgeAddress(edge),
      edgeName(edge),
    );
  }
  for (const stroke of new Set(drawn.map((edge) => EDGE_STROKES[edge.test.sign])))
    chart.key(stroke.name, strokedPath("M-9 0H9", stroke));
  for (const [unit, [x, y]] of points)
    addLinked(
      chart,
      unitMark({ ...markOf(unit), transform: `translate(${x} ${y})` }),
      unitAddress(unit),
      `Unit ${unit.name}`,
    );
  return chart.figure(
    prose(
      "Units are spread sideways only to keep them apart. Click a unit or an arrow to see it.",
      !HAS_DEPTHS && "The recording gives no depths; --units can add them.",
      placed.length < UNITS.length &&
        `Not drawn, for want of a depth: ${counted(UNITS.length - placed.length, "unit")}.`,
      colouring === "module" &&
        `Only units above ${DATA["modules/run.json"].options.min_rate} spikes/s get a module.`,
      colouring === "module" && MODULES_FAILED && "These modules failed their check.",
    ),
  );
}

/** @returns {View} */
function mapView() {
  const colourings = [resultsOf("modules") && "module", resultsOf("coupling") && "coupling"].filter(
    Boolean,
  );
  if (MODULES_FAILED) colourings.reverse();
  const holder = html("div");
  const extents = {
    [`the ${UNCLUTTERED_EDGES} of the largest z`]: UNCLUTTERED_EDGES,
    all: EDGES.length,
    none: 0,
  };
  const draw = () =>
    holder.replaceChildren(
      drawMap(colouring.select.value, EDGES.slice(0, extents[extent.select.value])),
    );
  const colouring = menu("Colour by", [...colourings, "nothing"], draw);
  const extent = menu(
    "Edges",
    Object.keys(extents).slice(EDGES.length > UNCLUTTERED_EDGES ? 0 : 1),
    draw,
  );
  draw();
  const map = html(
    "div",
    {},
    html("div", { class: "controls" }, colouring.node, EDGES.length > 0 && extent.node),
    holder,
  );
  return { node: html("div", { class: "columns" }, map, weightsPanel()) };
}
