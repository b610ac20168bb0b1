/* Drives a headless Chromium through its DevTools pipe, which needs no package and opens no port. */
"use strict";
const { spawn } = require("child_process");
const { EventEmitter, once } = require("events");
const fs = require("fs");
const path = require("path");
const { pathToFileURL } = require("url");

class Browser {
  /* It keeps its profile and its downloads in `folder`. */
  static async start(folder) {
    const browser = new Browser(folder);
    const { targetId } = await browser.send("Target.createTarget", { url: "about:blank" });
    await browser.send("Browser.setDownloadBehavior", {
      behavior: "allow",
      downloadPath: browser.downloads,
      eventsEnabled: true,
    });
    browser.session = (
      await browser.send("Target.attachToTarget", { targetId, flatten: true })
    ).sessionId;
    for (const domain of ["Page", "Runtime", "Log", "Network"])
      await browser.send(`${domain}.enable`);
    await browser.send("Emulation.setDeviceMetricsOverride", {
      width: 1366,
      height: 768,
      deviceScaleFactor: 1,
      mobile: false,
    });
    await browser.send("Emulation.setFocusEmulationEnabled", { enabled: true });
    return browser;
  }

  constructor(folder) {
    this.downloads = path.join(folder, "downloads");
    /* The sandbox is refused to root, as in CI. No name resolves, so the browser itself stays off the network. */
    const flags = [
      "--headless",
      "--no-sandbox",
      "--disable-gpu",
      "--disable-background-networking",
      "--host-resolver-rules=MAP * ~NOTFOUND",
    ];
    this.child = spawn(
      "chromium",
      [...flags, "--remote-debugging-pipe", `--user-data-dir=${path.join(folder, "profile")}`],
      {
        stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
      },
    );
    this.events = new EventEmitter();
    this.sent = 0;
    this.complaints = [];
    this.requests = [];
    let pending = "";
    this.child.stdio[4].setEncoding("utf8").on("data", (text) => {
      const messages = (pending + text).split("\0");
      pending = messages.pop();
      for (const message of messages.map((json) => JSON.parse(json)))
        this.events.emit(message.method || String(message.id), message.params || message);
    });
    this.events.on("Runtime.exceptionThrown", ({ exceptionDetails }) =>
      this.complaints.push(exceptionDetails.exception.description),
    );
    this.events.on("Runtime.consoleAPICalled", ({ args }) =>
      this.complaints.push(JSON.stringify(args)),
    );
    this.events.on("Log.entryAdded", ({ entry }) => this.complaints.push(entry.text));
    this.events.on("Network.requestWillBeSent", ({ request, type }) => {
      if (type !== "Document" && !request.url.startsWith("data:")) this.requests.push(request.url);
    });
    this.events.on("Page.javascriptDialogOpening", () =>
      this.send("Page.handleJavaScriptDialog", { accept: true }),
    );
  }

  async send(method, params = {}) {
    const id = ++this.sent;
    this.child.stdio[3].write(
      `${JSON.stringify({ id, method, params, sessionId: this.session })}\0`,
    );
    const [{ result, error }] = await once(this.events, String(id));
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  async open(file) {
    for (const url of ["about:blank", pathToFileURL(file).href])
      await Promise.all([
        once(this.events, "Page.loadEventFired"),
        this.send("Page.navigate", { url }),
      ]);
  }

  /* Runs a function in the page once that has been drawn, and gives its result. */
  async run(work, ...values) {
    const drawn = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))";
    const expression = `${drawn}.then(() => (${work})(...${JSON.stringify(values)}))`;
    const { result, exceptionDetails } = await this.send("Runtime.evaluate", {
      expression,
      awaitPromise: true,
      returnByValue: true,
    });
    if (exceptionDetails) throw new Error(exceptionDetails.exception.description);
    return result.value;
  }

  texts(selector) {
    return this.run(
      (wanted) => [...document.querySelectorAll(wanted)].map((node) => node.textContent),
      selector,
    );
  }

  /* Clicks with the mouse on the first match that holds the text. */
  async click(selector, text = "") {
    const place = await this.run(
      (wanted, held) => {
        const node = [...document.querySelectorAll(wanted)].find((match) =>
          match.textContent.includes(held),
        );
        node.scrollIntoView({ block: "nearest" });
        const { left, top, width, height } = node.getBoundingClientRect();
        return { x: left + width / 2, y: top + height / 2 };
      },
      selector,
      text,
    );
    for (const type of ["mousePressed", "mouseReleased"])
      await this.send("Input.dispatchMouseEvent", {
        type,
        ...place,
        button: "left",
        clickCount: 1,
      });
    await this.run(() => null);
  }

  /* A key is a character, or one of the names below. */
  async press(...keys) {
    const codes = { Tab: 9, Enter: 13, End: 35, Home: 36, ArrowUp: 38, ArrowDown: 40 };
    for (const key of keys) {
      const text = key === "Enter" ? "\r" : key in codes ? "" : key;
      await this.send("Input.dispatchKeyEvent", {
        type: "keyDown",
        key,
        text,
        windowsVirtualKeyCode: codes[key],
      });
      await this.send("Input.dispatchKeyEvent", {
        type: "keyUp",
        key,
        windowsVirtualKeyCode: codes[key],
      });
    }
    await this.run(() => null);
  }

  /* The text of the file that a click saves. */
  async download(selector, text) {
    const begun = once(this.events, "Browser.downloadWillBegin");
    const ended = new Promise((done) =>
      this.events.on("Browser.downloadProgress", ({ state }) => state !== "inProgress" && done()),
    );
    await this.click(selector, text);
    const [[{ suggestedFilename }]] = await Promise.all([begun, ended]);
    return fs.readFileSync(path.join(this.downloads, suggestedFilename), "utf8");
  }

  async stop() {
    this.session = undefined;
    await Promise.all([once(this.child, "exit"), this.send("Browser.close")]);
  }
}

module.exports = { Browser };
