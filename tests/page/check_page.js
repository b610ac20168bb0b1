/* usage: node check_page.js NEUROCORR. Makes reports of known recordings, and uses them as a reader would. */
"use strict";
const assert = require("assert").strict;
const { execFileSync } = require("child_process");
const fs = require("fs");
const os = require("os");
const path = require("path");
const { Browser } = require("./browser");

const ODD_AREA = "</script><b>";
const RATE = 30000;
const work = fs.mkdtempSync(path.join(os.tmpdir(), "page-"));

/* Units 0, 2 and 4 excite the next one, and 7 follows 6 too exactly for a synapse. Times are in samples. */
function simulate(units, seconds) {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const trains = [];
  for (let unit = 0; unit < units; unit++) {
    const times = Array.from({ length: 8 * seconds }, () => seconds * uniform());
    if (unit % 2 === 1 && unit < 6)
      for (const sample of trains[unit - 1])
        if (uniform() < 0.3 / unit ** 0.5)
          times.push(sample / RATE + 0.0015 - 0.0005 * Math.log(uniform() * uniform()));
    if (unit === 7)
      for (const sample of trains[6]) if (uniform() < 0.3) times.push(sample / RATE + 0.002);
    const samples = times.map((time) => Math.round(time * RATE)).sort((a, b) => a - b);
    trains.push(samples.filter((sample, k) => k === 0 || sample - samples[k - 1] > 0.002 * RATE));
  }
  return trains;
}

function report(name, trains, ...flags) {
  const folder = path.join(work, name);
  fs.mkdirSync(folder);
  const write = (file, ...lines) =>
    fs.writeFileSync(path.join(folder, file), `${lines.flat().join("\n")}\n`);
  write(
    "spikes.csv",
    "unit_id,time_s",
    trains.flatMap((train, unit) => train.map((sample) => `${unit},${sample / RATE}`)),
  );
  write(
    "units.csv",
    "unit_id,area,depth",
    trains.map((_, unit) => `${unit},${unit === 2 || unit === 3 ? ODD_AREA : "V1"},${100 * unit}`),
  );
  const out = path.join(folder, "out");
  execFileSync(
    process.argv[2],
    ["report", path.join(folder, "spikes.csv"), out, "--sample-rate", String(RATE), ...flags],
    { stdio: "pipe" },
  );
  return path.join(out, "index.html");
}

/* Bins of 0.4 ms from the library's own program for histograms, which shares no step with the page. */
function libraryCounts(name, pair, bins) {
  const [folder, out] = [path.join(work, name), path.join(work, "counts")];
  const flags = [
    "--pair",
    pair,
    "--bin-ms",
    "0.4",
    "--max-lag-ms",
    (0.2 * (bins - 1)).toFixed(1),
    "--sample-rate",
    String(RATE),
    "--clean",
    "--no-plot",
  ];
  execFileSync(process.argv[2], ["correlograms", path.join(folder, "spikes.csv"), out, ...flags], {
    stdio: "pipe",
  });
  const bytes = fs.readFileSync(path.join(out, "ccg.npy"));
  const start = 10 + bytes.readUInt16LE(8);
  return Array.from({ length: bins }, (_, k) => bytes.readDoubleLE(start + 8 * (bins + k)));
}

/* The heights of the first chart's bars, read off its vertical axis. Two bins share a lag on their border. */
function drawnCounts() {
  const chart = document.querySelector("#evidence svg");
  const ticks = [...chart.querySelectorAll("text[text-anchor=end]")].map((tick) => [
    Number(tick.textContent),
    tick.transform.baseVal[0].matrix.f,
  ]);
  const perPixel = (ticks[1][0] - ticks[0][0]) / (ticks[0][1] - ticks[1][1]);
  return [...chart.querySelectorAll(".bars rect")].map(
    (bar) => Math.round(2 * bar.height.baseVal.value * perPixel) / 2,
  );
}

async function judgeEdges(browser) {
  await browser.open(report("plain", simulate(10, 600)));
  assert.match((await browser.texts("[data-step=connections]"))[0], /Passed.*found 3 edges/);
  assert.match((await browser.texts("[data-step=responses]"))[0], /No results.*needs trials/);
  assert.match((await browser.texts("main p"))[0], /units\.csv, was found beside the spikes/);

  await browser.press("Tab", "Tab", "Tab", "Enter");
  await browser.click("th button", "Strength");
  assert.deepEqual(await browser.texts("tbody td:first-child"), ["4", "2", "0"]);
  await browser.click("tbody tr");
  await browser.press("r", "ArrowDown", "a", "Home");
  assert.deepEqual(await browser.texts("tbody td:last-child"), ["rejected", "", "accepted"]);
  await browser.click("tbody tr", "accepted");
  assert.deepEqual(await browser.texts("#evidence h2"), ["From unit 0 (V1) to unit 1 (V1)"]);

  await browser.click("input[type=search]");
  await browser.press("Tab", "ArrowDown");
  assert.match(
    (await browser.texts("#evidence"))[0],
    /unit 6.*unit 7.*ruled out because the peak is too sharp/,
  );
  await browser.press("ArrowUp");
  await browser.click("input[type=search]");
  await browser.press(..."<b>");
  assert.deepEqual(await browser.texts("tbody td:nth-child(3)"), [ODD_AREA]);
  assert.deepEqual(await browser.texts("#evidence h2"), [
    `From unit 2 (${ODD_AREA}) to unit 3 (${ODD_AREA})`,
  ]);
  const drawn = await browser.run(drawnCounts);
  assert.ok(Math.max(...drawn) > 100);
  assert.deepEqual(drawn, libraryCounts("plain", "2,3", drawn.length));
  assert.match(
    await browser.download("#evidence figure button"),
    /^<svg xmlns=.*Correlogram, 2 → 3/,
  );

  await browser.click("button", "Accept");
  const choices = [
    "source,target,sign,ruling,choice",
    "0,1,1,edge,accepted",
    "2,3,1,edge,accepted",
    "4,5,1,edge,rejected",
    "",
  ];
  assert.deepEqual(
    (await browser.download("button", "Save choices")).split("\n").sort(),
    choices.sort(),
  );

  await browser.click("#evidence h2 a", "unit 3");
  assert.match(
    (await browser.texts("main"))[0],
    /Unit 3 \(<\/script><b>, depth 300 µm\).*excited by 2/,
  );
  await browser.click("nav a", "Map");
  assert.ok((await browser.texts("svg text")).includes(ODD_AREA));
  await browser.click("nav a", "Methods");
  assert.match(
    (await browser.texts("main"))[0],
    /libneurocorr \d.*false discovery rate of 0\.05.*Nat Commun/,
  );
}

async function visitEveryView(browser) {
  for (const view of ["Map", "Edges", "Units", "Methods", "Summary"]) {
    await browser.click("nav a", view);
    const text = (await browser.texts("main :is(p, h2, td, svg, figcaption)")).join();
    assert.doesNotMatch(text, /^$|undefined|NaN|null|\[object/);
  }
}

async function readOtherReports(browser) {
  await browser.open(report("unchecked", simulate(10, 200), "--controls", "0"));
  assert.deepEqual(
    await browser.texts("[data-step=connections] .passed, [data-step=modules] .passed"),
    [],
  );
  await visitEveryView(browser);

  await browser.open(report("alone", simulate(1, 20)));
  assert.match((await browser.texts("[data-step=connections]"))[0], /No results/);
  await visitEveryView(browser);

  execFileSync(
    process.argv[2],
    ["report", "demo", path.join(work, "demo"), "--keep", "area=A1,A6"],
    { stdio: "pipe" },
  );
  await browser.open(path.join(work, "demo", "index.html"));
  await visitEveryView(browser);
  assert.match((await browser.texts("[data-step=coupling]"))[0], /responses to the stimulus/);
  await browser.click("nav a", "Methods");
  assert.match(
    (await browser.texts("main"))[0],
    /of 50 units were analysed.*chosen with --keep area=A1,A6\./,
  );
  await browser.click("nav a", "Units");
  assert.match((await browser.texts("main"))[0], /Coupling, 0.*PSTH, 0.*Tuning, 0/);
}

async function main() {
  const browser = await Browser.start(work);
  try {
    await judgeEdges(browser);
    await readOtherReports(browser);
    assert.deepEqual([...browser.complaints, ...browser.requests], []);
    console.log("The page passed.");
  } finally {
    await browser.stop();
    fs.rmSync(work, { recursive: true, maxRetries: 5 });
  }
}

setTimeout(() => assert.fail("the browser did not answer"), 180000).unref();
/* Unless the checks come to their end, as they would not if the browser died. */
process.exitCode = 1;
main().then(() => (process.exitCode = 0));
