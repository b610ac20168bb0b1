/* The matrix of weights from which the modules come. */

const WEIGHT_COLOUR = gradient([
  [0, 90, 160],
  [255, 255, 255],
  [200, 80, 0],
]);

/**
 * @param {Unit[]} units In the order of the rows.
 * @param {number[]} below The weights below the diagonal, row by row.
 * @param {number} limit The weight of the deepest colour.
 * @returns {string} A data URL.
 */
function paintWeights(units, below, limit) {
  const canvas = html("canvas", { width: units.length, height: units.length });
  const image = new ImageData(units.length, units.length);
  const palette = Array.from({ length: 201 }, (_, k) => [...WEIGHT_COLOUR(k / 200), 255]);
  const positions = units.map((unit) => unit.modules.position);
  let pixel = 0;
  for (const row of positions)
    for (const column of positions) {
      const [later, earlier] = [Math.max(row, column), Math.min(row, column)];
      const weight = Math.sign(row - column) * below[(later * (later - 1)) / 2 + earlier] || 0;
      image.data.set(
        palette[Math.round(100 + 100 * Math.min(Math.max(weight / limit, -1), 1))],
        4 * pixel++,
      );
    }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

/**
 * @param {boolean} byModule
 * @param {number[]} below
 * @param {number} limit
 * @returns {HTMLElement}
 */
function drawWeights(byModule, below, limit) {
  const modules = Object.keys(MODULE_MARKS);
  const units = UNITS.filter((unit) => unit.modules.module).sort(
    (a, b) =>
      (byModule ? modules.indexOf(a.modules.module) - modules.indexOf(b.modules.module) : 0) ||
      compareTexts(siteOf(a), siteOf(b)) ||
      a.depth - b.depth,
  );
  const groups = units.map((unit) => (byModule ? unit.modules.module : siteOf(unit)));
  const names = [...new Set(groups)];
  /** @type {[number, string][]} */
  let ticks = names.map((name) => {
    const [first, end] = [groups.indexOf(name), groups.lastIndexOf(name) + 1];
    const letters = Math.max(Math.floor((70 * (end - first)) / units.length), 6);
    return [(first + end) / 2, name.length > letters ? `${name.slice(0, letters - 1)}…` : name];
  });
  const byDepthAlone = !byModule && HAS_DEPTHS && names.length === 1;
  if (byDepthAlone)
    ticks = [0, 1, 2, 3, 4]
      .map((k) => Math.round((k * (units.length - 1)) / 4))
      .map((row) => [row + 0.5, shown(units[row].depth)]);
  const ending = byDepthAlone ? ", by depth (µm)" : "";
  const chart = new Chart(
    "Who fires first",
    { label: `Target unit${ending}`, from: 0, to: units.length, ticks, turned: names.length > 6 },
    {
      label: `Source unit${ending}`,
      from: units.length,
      to: 0,
      ticks,
      turned: !byDepthAlone && names.length <= 6,
    },
    { width: 640, height: 540, top: 42, bottom: names.length > 6 ? 60 : 36 },
  );
  const { left, right, top, bottom } = chart.box;
  const place = {
    x: left + 1,
    y: top,
    width: right - left - 1,
    height: bottom - top - 1,
    preserveAspectRatio: "none",
  };
  /* Where a unit has less than a pixel, smoothing keeps its row from being dropped. */
  const style = units.length < bottom - top ? "image-rendering:pixelated" : "";
  chart.root.append(svg("image", { ...place, style, href: paintWeights(units, below, limit) }));
  const borders = names
    .slice(1)
    .map(
      (name) =>
        `M${chart.x(groups.indexOf(name))} ${top}V${bottom}M${left} ${chart.y(groups.indexOf(name))}H${right}`,
    );
  chart.root.append(svg("path", { d: borders.join(""), stroke: COLOURS.ink, "stroke-width": 0.7 }));
  chart.scale(
    `source follows, ${shown(-limit, 2)}`,
    `${shown(limit, 2)}, source leads`,
    WEIGHT_COLOUR,
  );
  return chart.figure(
    prose(
      "A weight is the jitter-corrected correlogram in the 13 ms after the source's spikes, minus that before them. The largest 2% share the deepest colours.",
      MODULES_FAILED &&
        "The modules failed their check, and sorting by them makes blocks even in noise.",
    ),
  );
}

/** @returns {HTMLElement} */
function weightsPanel() {
  if (!resultsOf("modules"))
    return html("p", {}, `There are no weights. ${findingOf("modules").text}`);
  const below = readRow("modules/weights", 0);
  if (below.length === 0)
    return html(
      "p",
      {},
      `The page leaves out the weights of more than ${shown(DATA.most_weighed_units)} units. They are in modules/weights.npy.`,
    );
  const sizes = new Float32Array(below.filter(Number.isFinite)).map(Math.abs).sort();
  const limit = sizes[Math.floor(0.98 * sizes.length)] || sizes[sizes.length - 1] || 1;
  const holder = html("div");
  const draw = () =>
    holder.replaceChildren(drawWeights(order.select.value === "module", below, limit));
  const orders = ["module", HAS_DEPTHS ? "depth" : HAS_AREAS ? "area" : "id"];
  const order = menu("Order by", MODULES_FAILED ? orders.reverse() : orders, draw);
  draw();
  return html("div", {}, html("div", { class: "controls" }, order.node), holder);
}
