/* Shows the view that the address names, as in #edges or #edges/12, so that Back works. */

/** @typedef {{node: HTMLElement, open?: (place: number) => void}} View */

/** @type {Record<string, () => View>} */
const VIEW_MAKERS = {
  summary: summaryView,
  map: mapView,
  edges: edgesView,
  units: unitsView,
  methods: methodsView,
};

/**
 * A view is made when it is first opened, and then keeps its filters.
 * @type {Map<string, View>}
 */
const VIEWS = new Map();

function showView() {
  const [asked, place] = location.hash.slice(1).split("/");
  const name = Object.keys(VIEW_MAKERS).includes(asked) ? asked : "summary";
  if (!VIEWS.has(name)) VIEWS.set(name, VIEW_MAKERS[name]());
  const view = VIEWS.get(name);
  document.querySelector("main").replaceChildren(view.node);
  for (const link of document.querySelectorAll("nav a"))
    if (link.getAttribute("href") === `#${name}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  if (view.open) view.open(Number(place));
}

function start() {
  const path = RUN.inputs.length > 0 ? RUN.inputs[0].path : "the simulated demo";
  const name = path.split(/[/\\]/).filter(Boolean).slice(-2).join("/");
  document.title = document.querySelector("h1").textContent = `Report on ${name}`;
  const links = Object.keys(VIEW_MAKERS).map((view) =>
    html("a", { href: `#${view}` }, view[0].toUpperCase() + view.slice(1)),
  );
  document.querySelector("nav").append(...links);
  window.addEventListener("hashchange", showView);
  showView();
}

start();
