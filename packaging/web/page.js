// Loads the program, and is its `host` on the page. `src/platform/browser/` is the other side.

import * as files from "./files.js";
import init from "./kendall.js";
import initUnpack, { unpack } from "./kendall_unpack.js";
import { Pool } from "./pool.js";

const PROGRAM = new URL("kendall.bin", import.meta.url);

/** @type {(selector: string) => any} */
const element = (selector) => document.querySelector(selector);
const [canvas, cover, status, bar] = ["canvas", "#cover", "#cover p", "progress"].map(element);

let repaint = () => {};
let hasUnsavedWork = false;
/** @type {string[]} */
const dropped = [];
/** @type {Pool} */
let pool;

/** Its place among the frames of the page around it. */
const PLACE = Array.from({ length: parent.length }, (_, index) => parent[index]).indexOf(window);
/** All the frames of a tab share its storage. */
const STORAGE_KEY = `kendall ${location.pathname}${window === top ? "" : ` ${PLACE} ${location.hash}`}`;
/** @type {{link: string, copies: Record<number, string>}} */
let kept = { link: "", copies: {} };
try {
  kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null") ?? kept;
} catch {
  // Without storage, the warning on leaving is the only guard.
}
// After a reload, the edited model takes the place of the link's. A link that is followed again opens beside it.
const [visit] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
let isLinkNew = (window === top && visit?.type === "navigate") || kept.link !== location.hash || Object.keys(kept.copies).length === 0;

/** @param {string} message */
function complain(message) {
  [status.textContent, cover.hidden, bar.hidden] = [message, false, true];
}

/** @param {string} text */
function paste(text) {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  canvas.focus();
  canvas.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}

const host = {
  ...files.host,
  isWorker: () => false,
  canvas: () => canvas,
  address: () => location.href.split("#")[0],
  isStopped: () => false,
  /** @param {() => void} work */
  defer: (work) => setTimeout(work, 20),
  /** @param {() => void} onChange */
  started(onChange) {
    repaint = onChange;
    cover.hidden = true;
    // In a frame, that would scroll the course's page to it.
    if (window === top) canvas.focus();
  },
  /** @param {unknown} why */
  failedToStart: (why) =>
    complain(`Kendall needs WebGL, which this browser lacks or has turned off. Turn on its graphics acceleration, or use another browser or the desktop program. (${why})`),
  /** @param {boolean} is */
  warnOnLeaving: (is) => (hasUnsavedWork = is),
  /** @param {string} title */
  setTitle: (title) => (document.title = title),
  /** A frame may not be allowed to, and then presents within itself. @param {boolean} isOn */
  fillScreen: (isOn) => (isOn ? document.documentElement.requestFullscreen?.() : document.exitFullscreen?.())?.catch(() => {}),
  paste: () => navigator.clipboard?.readText().then(paste, () => {}),
  takeDropped: () => dropped.splice(0),
  takeLink() {
    const isDue = isLinkNew && location.hash.length > 1;
    [isLinkNew, kept.link] = [false, location.hash];
    return isDue ? location.href : undefined;
  },
  copies() {
    const texts = Object.values(kept.copies);
    kept.copies = {};
    return texts;
  },
  /** @param {number} number @param {string} [text] */
  setCopy(number, text) {
    if (text === undefined) delete kept.copies[number];
    else kept.copies[number] = text;
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(kept));
    } catch {
      // As above.
    }
  },
  /** @param {string} message @param {string | undefined} reads @param {import("./pool.js").Receive} receive */
  startJob: (message, reads, receive) => pool.start(message, reads ? files.within(reads) : [], receive),
  /** A canvas has no elements, so with `?widgets` in the address a script gets each one's name, text and place. */
  wantsWidgets: () => new URLSearchParams(location.search).has("widgets"),
  widgets: "[]",
  /** @param {string} json */
  setWidgets: (json) => (host.widgets = json),
};
Object.assign(globalThis, { host });

addEventListener("hashchange", () => {
  isLinkNew = true;
  repaint();
});
addEventListener("beforeunload", (event) => hasUnsavedWork && event.preventDefault());
addEventListener("dragover", (event) => event.preventDefault(), true);
addEventListener("drop", async (event) => {
  event.preventDefault();
  dropped.push(...(await files.add([...(event.dataTransfer?.files ?? [])])));
  repaint();
}, true);
// Kendall's keys, such as F5 to simulate, must not also act on the browser. It keeps the clipboard, reloading and its tools.
addEventListener("keydown", (event) => {
  const isCommand = (event.ctrlKey || event.metaKey) && !event.altKey && !/^[cvxrij]$/i.test(event.key);
  if (cover.hidden && (isCommand || /^F(1|2|5|9|11)$/.test(event.key))) event.preventDefault();
}, true);
addEventListener("error", ({ error }) => {
  if (error instanceof WebAssembly.RuntimeError) {
    hasUnsavedWork = false;
    complain("Kendall met a fault of its own, or ran out of memory. Reload the page to get your models back. Please report it.");
  }
});

/** @returns {Promise<Blob>} */
async function download() {
  const response = await fetch(PROGRAM);
  if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
  const counter = new TransformStream({
    transform(chunk, next) {
      bar.value += chunk.length;
      next.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counter)).blob();
}

/** The program is stored from here, so that it is downloaded once. Browsers allow this only over HTTPS. @param {Blob} packed */
async function keepForOffline(packed) {
  const cache = await caches.open(new URL(".", import.meta.url).href);
  if (!(await cache.match(PROGRAM))) await cache.put(PROGRAM, new Response(packed));
  await navigator.serviceWorker.register(new URL("../offline.js", import.meta.url));
}

try {
  [status.textContent, bar.hidden, bar.max, bar.value] = ["Loading…", false, document.body.dataset.bytes, 0];
  const [packed] = await Promise.all([download(), initUnpack()]);
  status.textContent = "Starting…";
  const module = await WebAssembly.compile(unpack(new Uint8Array(await packed.arrayBuffer())));
  pool = new Pool(module, files.download);
  await init({ module_or_path: module });
  keepForOffline(packed).catch(() => {});
} catch (why) {
  complain(`Kendall can't be loaded. Check the connection, and reload the page. It needs a browser from 2023 or later. (${why})`);
}
