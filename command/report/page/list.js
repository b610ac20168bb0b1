/* A table that sorts, and in which one row is chosen by mouse or keys. Only a page of it is drawn. */

const PAGE_ROWS = 19;

/**
 * @template T
 * @typedef {{name: string, meaning?: string, value: (item: T) => any, text?: (item: T) => string}} Column
 */

/** @template T */
class List {
  /**
   * @param {string} noun What a row is.
   * @param {Column<T>[]} columns
   * @param {(item: T | undefined) => void} show Is told of the chosen row.
   */
  constructor(noun, columns, show) {
    this.columns = columns;
    this.show = show;
    this.noun = noun;
    /** @type {T[]} */
    this.items = [];
    this.place = 0;
    this.order = { column: -1, direction: 1 };
    this.heads = columns.map(({ name, meaning = name }, k) =>
      html("th", { title: meaning }, html("button", { click: () => this.sortBy(k) }, name)),
    );
    this.body = html("tbody");
    this.extent = html("span", { "aria-live": "polite" });
    /** @type {(event: KeyboardEvent) => void} */
    const keydown = (event) => this.onKey(event);
    this.table = html(
      "table",
      { role: "grid", tabindex: 0, "aria-label": `${noun}s`, keydown },
      html("thead", {}, html("tr", {}, ...this.heads)),
      this.body,
    );
    const previous = html(
      "button",
      { click: () => this.moveTo(this.place - PAGE_ROWS) },
      "Previous page",
    );
    const next = html("button", { click: () => this.moveTo(this.place + PAGE_ROWS) }, "Next page");
    this.node = html(
      "div",
      {},
      this.table,
      html("div", { class: "controls" }, previous, next, this.extent),
    );
  }

  get chosen() {
    return this.items[this.place];
  }

  /**
   * @param {T[]} items
   * @param {T | undefined} chosen The first is chosen if this is not among them.
   */
  setItems(items, chosen = this.chosen) {
    this.items = [...items];
    const { column, direction } = this.order;
    if (column >= 0) {
      const { value } = this.columns[column];
      /** @type {(item: T) => number} */
      const lacks = (item) => Number(shown(value(item)) === "");
      this.items.sort((a, b) => {
        const [x, y] = [value(a), value(b)];
        return (
          lacks(a) - lacks(b) ||
          direction * (typeof x === "number" && typeof y === "number" ? x - y : compareTexts(x, y))
        );
      });
    }
    this.moveTo(this.items.indexOf(chosen));
  }

  /** @param {number} column */
  sortBy(column) {
    this.order = { column, direction: column === this.order.column ? -this.order.direction : 1 };
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[column].setAttribute(
      "aria-sort",
      this.order.direction > 0 ? "ascending" : "descending",
    );
    this.setItems(this.items, null);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    /** @type {Record<string, number>} */
    const steps = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: PAGE_ROWS,
      PageUp: -PAGE_ROWS,
      Home: -Infinity,
      End: Infinity,
    };
    if (!(event.key in steps)) return;
    event.preventDefault();
    this.moveTo(this.place + steps[event.key]);
  }

  /** @param {number} place */
  moveTo(place) {
    this.place = Math.max(Math.min(place, this.items.length - 1), 0);
    const first = this.place - (this.place % PAGE_ROWS);
    const rows = this.items.slice(first, first + PAGE_ROWS).map((item, k) => {
      const texts = this.columns.map(({ value, text }) => (text ? text(item) : shown(value(item))));
      const attributes = {
        id: `${this.noun}-${first + k}`,
        "aria-selected": first + k === this.place,
        click: () => this.moveTo(first + k),
      };
      return html("tr", attributes, ...texts.map((text) => html("td", { title: text }, text)));
    });
    this.body.replaceChildren(...rows);
    this.table.setAttribute("aria-activedescendant", `${this.noun}-${this.place}`);
    this.extent.textContent = rows.length
      ? `${shown(this.place + 1)} of ${counted(this.items.length, this.noun)}`
      : `No ${this.noun} matches.`;
    this.show(this.chosen);
  }
}

/**
 * @param {() => void} input
 * @returns {{node: HTMLElement, field: HTMLInputElement, admits: (...units: Unit[]) => boolean}}
 */
function unitSearch(input) {
  const field = html("input", { type: "search", size: 9, input });
  /** @type {(unit: Unit, typed: string) => boolean} */
  const matches = (unit, typed) =>
    [unit.id, unit.name.toLowerCase()].includes(typed) || unit.area.toLowerCase().includes(typed);
  return {
    node: html("label", {}, HAS_AREAS ? "Unit or area " : "Unit ", field),
    field,
    admits: (...units) => units.some((unit) => matches(unit, field.value.trim().toLowerCase())),
  };
}
