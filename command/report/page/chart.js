/* Charts in SVG. Their style is in attributes, so a saved chart looks as it does on the page. */

/* From the palette of Okabe and Ito, which colour-blind readers can tell apart. */
const COLOURS = {
  ink: "#1c2329",
  grey: "#9aa4ad",
  red: "#d55e00",
  blue: "#0072b2",
  purple: "#cc79a7",
};

/**
 * Ticks are round numbers unless they are given, and read at an angle if they are `turned`.
 * @typedef {{label: string, from: number, to: number, ticks?: [number, string][], turned?: boolean}} Axis
 */
/** @typedef {{colour: string, dash?: string, name?: string}} Stroke */

/**
 * @param {Axis} axis
 * @param {number} most
 * @returns {[number, string][]}
 */
function ticksOf({ from, to, ticks }, most) {
  if (ticks) return ticks;
  const least = Math.abs(to - from) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  /** @type {[number, string][]} */
  const round = [];
  for (let k = Math.ceil(Math.min(from, to) / step); k * step <= Math.max(from, to); k++)
    round.push([k * step, shown(k * step || 0, 6)]);
  return round;
}

/**
 * @param {string} label
 * @param {number[]} values
 * @returns {Axis} One that holds zero and every value.
 */
function axisFor(label, values) {
  const finite = values.filter(Number.isFinite);
  const from = 1.05 * Math.min(0, ...finite);
  const to = 1.05 * Math.max(0, ...finite);
  return { label, from, to: to > from ? to : 1 };
}

/**
 * @param {string} label
 * @param {number[]} centres Evenly spaced.
 * @returns {Axis}
 */
function axisOfBins(label, centres) {
  const half = centres.length > 1 ? (centres[1] - centres[0]) / 2 : 0.5;
  return { label, from: centres[0] - half, to: centres[centres.length - 1] + half };
}

class Chart {
  /**
   * @param {string} title
   * @param {Axis} x
   * @param {Axis} y
   * @param {{width?: number, height?: number, top?: number, bottom?: number}} size
   */
  constructor(title, x, y, { width = 310, height = 170, top = 24, bottom = 36 } = {}) {
    this.title = title;
    this.box = { left: 58, right: width - 18, top, bottom: height - bottom };
    const { left, right } = this.box;
    /** @type {(value: number) => number} */
    this.x = (value) => left + ((value - x.from) / (x.to - x.from)) * (right - left);
    /** @type {(value: number) => number} */
    this.y = (value) =>
      this.box.bottom - ((value - y.from) / (y.to - y.from)) * (this.box.bottom - top);
    this.legendEnd = left;
    this.root = svg(
      "svg",
      {
        viewBox: `0 0 ${width} ${height}`,
        role: "img",
        "aria-label": title,
        fill: COLOURS.ink,
        "font-family": "sans-serif",
        "font-size": 11,
      },
      svg("rect", { width, height, fill: "white" }),
      svg("text", { x: 0, y: 13, "font-size": 12, "font-weight": "bold" }, title),
      svg("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, x.label),
      svg(
        "text",
        {
          transform: `translate(11 ${(top + this.box.bottom) / 2}) rotate(-90)`,
          "text-anchor": "middle",
        },
        y.label,
      ),
    );
    this.drawTicks(
      { ...x, ticks: ticksOf(x, width / 55) },
      { ...y, ticks: ticksOf(y, height / 40) },
    );
  }

  /**
   * @param {Axis} across
   * @param {Axis} up
   */
  drawTicks(across, up) {
    const { left, right, top, bottom } = this.box;
    let d = `M${left} ${top}V${bottom}H${right}`;
    for (const [value, text] of across.ticks) {
      d += `M${this.x(value)} ${bottom}v4`;
      const transform = `translate(${this.x(value)} ${bottom + 15}) rotate(${across.turned ? -35 : 0})`;
      this.root.append(
        svg("text", { transform, "text-anchor": across.turned ? "end" : "middle" }, text),
      );
    }
    for (const [value, text] of up.ticks) {
      d += `M${left} ${this.y(value)}h-4`;
      const transform = up.turned
        ? `translate(${left - 8} ${this.y(value)}) rotate(-90)`
        : `translate(${left - 6} ${this.y(value) + 4})`;
      this.root.append(
        svg("text", { transform, "text-anchor": up.turned ? "middle" : "end" }, text),
      );
    }
    this.root.append(svg("path", { d, fill: "none", stroke: COLOURS.ink }));
  }

  /**
   * @param {number[]} centres
   * @param {number[]} heights
   * @param {string[]} names Of the bars, for the tip that the mouse shows.
   */
  bars(centres, heights, names = centres.map((centre) => shown(centre))) {
    const step = centres.length > 1 ? centres[1] - centres[0] : 1;
    const width = this.x(step) - this.x(0);
    const bars = heights.map((value, k) =>
      svg(
        "rect",
        {
          x: this.x(centres[k]) - width / 2,
          y: this.y(value || 0),
          width: width > 8 ? width - 1 : width,
          height: this.y(0) - this.y(value || 0),
        },
        svg("title", {}, `${shown(value)} at ${names[k]}`),
      ),
    );
    this.root.append(
      svg("g", { class: "bars", fill: COLOURS.grey, "shape-rendering": "crispEdges" }, ...bars),
    );
    return this;
  }

  /**
   * @param {number[]} xs
   * @param {number[]} ys The line has a gap where one is NaN.
   * @param {Stroke} stroke
   */
  line(xs, ys, stroke) {
    const d = ys
      .map((y, k) =>
        Number.isFinite(y)
          ? `${Number.isFinite(ys[k - 1]) ? "L" : "M"}${this.x(xs[k])} ${this.y(y)}`
          : "",
      )
      .join("");
    if (d === "") return this;
    this.root.append(strokedPath(d, stroke));
    return stroke.name ? this.key(stroke.name, strokedPath("M-9 0H9", stroke)) : this;
  }

  /** Marks zero on the horizontal axis. */
  zero() {
    const d = `M${this.x(0)} ${this.box.top}V${this.box.bottom}`;
    this.root.append(
      svg("path", { d, stroke: COLOURS.ink, "stroke-width": 0.6, "stroke-dasharray": "1 3" }),
    );
    return this;
  }

  /**
   * Adds to the legend, which is a row below the title.
   * @param {string} name
   * @param {SVGElement} symbol Drawn around the origin.
   */
  key(name, symbol) {
    this.root.append(
      svg(
        "g",
        { transform: `translate(${this.legendEnd + 9} 29)` },
        symbol,
        svg("text", { x: 13, y: 4 }, name),
      ),
    );
    this.legendEnd += 32 + 6.1 * name.length;
    return this;
  }

  /**
   * Adds a scale of colours to the legend.
   * @param {string} low
   * @param {string} high
   * @param {(share: number) => number[]} colourAt
   */
  scale(low, high, colourAt) {
    const start = this.legendEnd + 6.1 * low.length + 4;
    this.root.append(svg("text", { x: start - 4, y: 33, "text-anchor": "end" }, low));
    for (let k = 0; k <= 20; k++)
      this.root.append(
        svg("rect", {
          x: start + 3 * k,
          y: 24,
          width: 3.4,
          height: 10,
          fill: `rgb(${colourAt(k / 20)})`,
        }),
      );
    this.root.append(svg("text", { x: start + 68, y: 33 }, high));
    this.legendEnd = start + 80 + 6.1 * high.length;
    return this;
  }

  /**
   * @param {string} caption
   * @returns {HTMLElement}
   */
  figure(caption = "") {
    const name = `${this.title.replace(/[^A-Za-z0-9]+/g, "-").toLowerCase()}.svg`;
    const click = () =>
      saveFile(name, "image/svg+xml", new XMLSerializer().serializeToString(this.root));
    const save = html("button", { click, "aria-label": `Save as SVG: ${this.title}` }, "SVG");
    return html("figure", {}, this.root, save, caption && html("figcaption", {}, caption));
  }
}

/**
 * @param {string} d
 * @param {Stroke} stroke
 * @returns {SVGElement}
 */
function strokedPath(d, { colour, dash = "none" }) {
  return svg("path", {
    d,
    fill: "none",
    stroke: colour,
    "stroke-width": 1.8,
    "stroke-dasharray": dash,
  });
}

/**
 * @param {number[][]} stops Red, green and blue.
 * @returns {(share: number) => number[]}
 */
function gradient(stops) {
  return (share) => {
    const place = Math.min(Math.max(share, 0), 1) * (stops.length - 1);
    const k = Math.min(Math.floor(place), stops.length - 2);
    return stops[k].map((level, channel) =>
      Math.round(level + (place - k) * (stops[k + 1][channel] - level)),
    );
  };
}

/**
 * @param {Unit} unit
 * @returns {HTMLElement}
 */
function autocorrelogram(unit) {
  const counts = readRow("autocorrelograms", unit.sorted.position);
  const lags = counts.map(
    (_, k) => 1000 * DATA.autocorrelogram_bin * (k - (counts.length - 1) / 2),
  );
  return new Chart(
    `Autocorrelogram, ${unit.name}`,
    axisOfBins("Lag (ms)", lags),
    axisFor("Pairs of spikes", counts),
    { height: 150 },
  )
    .bars(lags, counts)
    .figure();
}
