/* What report/contents.c wrote into the page, as units and edges. */

/** @typedef {Record<string, any>} Row A row of a table, with null where a value is undefined. */
/**
 * @typedef {object} Run
 * @property {string} version
 * @property {string[]} arguments
 * @property {Row} options
 * @property {Row[]} inputs
 * @property {string[]} warnings
 * @property {Row} results
 */
/**
 * @typedef {object} Unit
 * @property {string} id
 * @property {string} name
 * @property {string} area
 * @property {?number} depth
 * @property {Row} sorted Its annotations.
 * @property {Row} audit Its row in each step's units.csv, which is empty if the step left it out.
 * @property {Row} modules
 * @property {Row} coupling
 * @property {Row} responses
 * @property {Edge[]} edges
 */
/**
 * @typedef {object} Edge
 * @property {Unit} source
 * @property {Unit} target
 * @property {Row} test
 * @property {"edges" | "set_aside"} table
 * @property {"" | "accepted" | "rejected"} choice The user's.
 */

/** @type {Record<string, any>} */
const DATA = JSON.parse(document.getElementById("data").textContent);

/**
 * @param {string} name
 * @returns {Row[]} Each also has its `position`, which is its row in that step's arrays.
 */
function readTable(name) {
  /** @type {[string, any[]][]} */
  const columns = Object.entries(DATA[name] || {});
  return (columns.length ? columns[0][1] : []).map((_, position) => ({
    ...Object.fromEntries(columns.map(([column, values]) => [column, values[position]])),
    position,
  }));
}

/**
 * Decodes one row, so that a large page opens without decoding them all.
 * @param {string} name
 * @param {number | undefined} row
 * @returns {number[]} Empty if there is no such row.
 */
function readRow(name, row) {
  /** @type {{rows: number, floats: string} | undefined} */
  const matrix = DATA[name];
  if (!matrix || !(row < matrix.rows)) return [];
  const size = Math.floor((matrix.floats.length * 3) / 4) / matrix.rows;
  const firstGroup = Math.floor((row * size) / 3);
  const text = atob(matrix.floats.slice(4 * firstGroup, 4 * Math.ceil(((row + 1) * size) / 3)));
  const bytes = new Uint8Array(size);
  for (let k = 0; k < size; k++) bytes[k] = text.charCodeAt(row * size - 3 * firstGroup + k);
  const view = new DataView(bytes.buffer);
  return Array.from({ length: size / 4 }, (_, k) => view.getFloat32(4 * k));
}

/** @type {Run} */
const RUN = DATA["run.json"];

/**
 * @param {string} step
 * @returns {?Row} Null if the step has none.
 */
function resultsOf(step) {
  return RUN.results[step] === "done" ? DATA[`${step}/run.json`].results : null;
}

/** @returns {Map<string, Unit>} */
function readUnits() {
  const [audit, modules, coupling, responses] = ["audit", "modules", "coupling", "responses"].map(
    (step) => new Map(readTable(`${step}/units.csv`).map((row) => [String(row.unit_id), row])),
  );
  return new Map(
    readTable("units").map((sorted) => {
      const id = String(sorted.unit_id);
      const depth = [sorted.depth, sorted.y].find((value) => typeof value === "number");
      /** @type {Unit} */
      const unit = {
        id,
        name: String(sorted.unit_name || id),
        area: String(sorted.area || ""),
        depth: depth === undefined ? null : depth,
        sorted,
        audit: audit.get(id) || {},
        modules: modules.get(id) || {},
        coupling: coupling.get(id) || {},
        responses: responses.get(id) || {},
        edges: [],
      };
      return [id, unit];
    }),
  );
}

const UNIT_BY_ID = readUnits();
const UNITS = [...UNIT_BY_ID.values()];

/**
 * @param {Edge["table"]} table
 * @returns {Edge[]} The strongest come first.
 */
function readEdges(table) {
  return readTable(table).map((test) => ({
    source: UNIT_BY_ID.get(String(test.source)),
    target: UNIT_BY_ID.get(String(test.target)),
    test,
    table,
    choice: "",
  }));
}

const EDGES = readEdges("edges");
const SET_ASIDE = readEdges("set_aside");
const CANDIDATES = [...EDGES, ...SET_ASIDE];
for (const edge of EDGES) {
  edge.source.edges.push(edge);
  edge.target.edges.push(edge);
}

const HAS_DEPTHS = UNITS.some((unit) => unit.depth !== null);
const HAS_AREAS = UNITS.some((unit) => unit.area !== "");

/**
 * @param {Unit} unit
 * @returns {string} The part of the recording within which its depth has a meaning.
 */
function siteOf(unit) {
  const parts = ["probe", "shank"]
    .filter((column) => VARYING_COLUMNS.has(column))
    .map((column) => `${column} ${unit.sorted[column]}`);
  return [unit.area, ...parts].filter(Boolean).join(", ");
}

const VARYING_COLUMNS = new Set(
  Object.keys(DATA.units).filter((column) => new Set(DATA.units[column]).size > 1),
);
