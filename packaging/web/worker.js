// The program's `host` in a web worker. `pool.js` is the page's side.

import init from "./kendall.js";

/** Milliseconds between two looks at the lifeline. */
const INTERVAL = 50;

/** @type {(message: string) => void} */
let run;
/** @type {WebAssembly.Memory} */
let memory;
let job = { files: /** @type {Map<string, Blob>} */ (new Map()), lifeline: "", control: "", nextLook: 0, isStopped: false };

/** @param {string} address */
function isAlive(address) {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", address, false);
    request.send();
    return request.status === 200;
  } catch {
    return false;
  }
}

const host = {
  isWorker: () => true,
  /** @param {typeof run} program */
  serve: (program) => (run = program),
  /** @param {string} reply */
  reply: (reply) => postMessage({ reply }),
  /** @param {string} path @param {Uint8Array} bytes */
  download: (path, bytes) => postMessage({ download: path, bytes: bytes.slice() }),
  paths: () => [...job.files.keys()],
  /** @param {string} path */
  read(path) {
    const blob = job.files.get(path);
    try {
      return blob && new Uint8Array(new FileReaderSync().readAsArrayBuffer(blob));
    } catch {
      throw "it is too large, or has changed since it was chosen";
    }
  },
  isStopped() {
    const now = performance.now();
    if (now >= job.nextLook && !job.isStopped) {
      job.isStopped = !isAlive(job.lifeline) && isAlive(job.control);
      // On a busy machine a look can take long, and must stay a small part of the work.
      job.nextLook = now + Math.min(Math.max(INTERVAL, 20 * (performance.now() - now)), 4 * INTERVAL);
    }
    return job.isStopped;
  },
};
Object.assign(globalThis, { host });

/** @param {MessageEvent} event */
async function receive({ data }) {
  if (data.module) {
    memory = (await init({ module_or_path: data.module })).memory;
  } else {
    job = { ...data, files: new Map(data.files), nextLook: performance.now() + INTERVAL, isStopped: false };
    run(data.message);
  }
  postMessage({ memory: memory.buffer.byteLength });
}

onmessage = (event) => receive(event).catch(reportError);
