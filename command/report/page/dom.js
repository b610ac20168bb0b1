/* Elements, numbers in words, and saving files. Text is only ever added as text, never as markup. */

/** @typedef {Node | string | false | null | undefined} Child Those that are not nodes or text are left out. */

/**
 * @template {Element} T
 * @param {T} node
 * @param {Row} attributes One that is a function is a listener for the event of its name.
 * @param {Child[]} children
 * @returns {T}
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, String(value));
  }
  for (const child of children) if (child) node.append(child);
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Row} attributes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Row} attributes
 * @param {Child[]} children
 * @returns {SVGElement}
 */
function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} label
 * @param {string[]} options
 * @param {() => void} change
 * @returns {{node: HTMLElement, select: HTMLSelectElement}}
 */
function menu(label, options, change) {
  const select = html("select", { change }, ...options.map((option) => html("option", {}, option)));
  return { node: html("label", {}, `${label} `, select), select };
}

/**
 * @param {any} value
 * @param {number} digits The significant ones; a whole number keeps all of its own.
 * @returns {string}
 */
function shown(value, digits = 3) {
  if (typeof value !== "number") return value === null || value === undefined ? "" : String(value);
  if (Number.isInteger(value) || Math.abs(value) >= 10 ** digits)
    return Math.round(value).toLocaleString("en");
  return Math.abs(value) < 1e-4
    ? value.toExponential(0)
    : String(Number(value.toPrecision(digits)));
}

/**
 * @param {?number} share
 * @returns {string}
 */
function percent(share) {
  return typeof share === "number" ? `${shown(100 * share, 2)}%` : "";
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
function counted(count, noun) {
  return `${shown(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {string} text As the library words its messages.
 * @returns {string}
 */
function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (text.endsWith(".") ? "" : ".");
}

/**
 * @param {(string | false)[]} sentences
 * @returns {string}
 */
function prose(...sentences) {
  return sentences.filter(Boolean).join(" ");
}

/**
 * @param {string} name
 * @param {string} type
 * @param {string} text
 */
function saveFile(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/* Orders "A2" before "A10". */
const compareTexts = new Intl.Collator("en", { numeric: true }).compare;

/** @type {(unit: Unit) => string} */
const unitAddress = (unit) => `#units/${unit.sorted.position}`;

/** @type {(edge: Edge) => string} */
const edgeAddress = (edge) =>
  `#edges/${edge.test.position + (edge.table === "edges" ? 0 : EDGES.length)}`;
