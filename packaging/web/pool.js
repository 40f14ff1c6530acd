// The web workers, each with one job at a time.
//
// A busy worker gets no messages, and shared memory needs headers that most hosts don't send. So each job has the address
// of a blob, which its worker fetches now and then, and which the page revokes to stop it. A worker that doesn't end in
// time is terminated.

/** Milliseconds. A stopped job has yet to sum up what it has. */
const PATIENCE = { stopped: 5000, abandoned: 250 };
/** So many wait, ready, for the next jobs. */
const SPARE = { least: 1, most: 3 };
/** A worker's memory never shrinks, so one that has needed more is replaced. */
const MOST_BYTES = 256 * 2 ** 20;

/** Gets each reply, or `undefined` for a fault, and last of all `isOver`. @typedef {(reply: string | undefined, isOver: boolean) => void} Receive */
/** @typedef {{message: string, files: [string, Blob][], receive: Receive, lifeline: string, worker?: Worker, timer?: number}} Job */

const newAddress = () => URL.createObjectURL(new Blob(["1"]));

export class Pool {
  /** @type {Job[]} */
  #waiting = [];
  /** @type {Worker[]} */
  #idle = [];
  /** @type {Set<Worker>} */
  #starting = new Set();
  /** @type {Map<Worker, Job>} */
  #busy = new Map();
  /** Never revoked, so that a worker can tell a stop from a host that forbids such addresses. */
  #control = newAddress();
  /** @type {WebAssembly.Module} */
  #module;
  /** @type {(path: string, bytes: Uint8Array) => void} */
  #download;

  /** @param {WebAssembly.Module} module @param {(path: string, bytes: Uint8Array) => void} download */
  constructor(module, download) {
    [this.#module, this.#download] = [module, download];
    this.#balance();
  }

  /** @param {string} message @param {[string, Blob][]} files @param {Receive} receive */
  start(message, files, receive) {
    /** @type {Job} */
    const job = { message, files, receive, lifeline: "" };
    this.#waiting.push(job);
    this.#balance();
    return {
      stop: () => this.#stop(job, PATIENCE.stopped),
      abandon: () => {
        job.receive = () => {};
        this.#stop(job, PATIENCE.abandoned);
        // Later, since the program is in the middle of a frame.
        queueMicrotask(() => receive(undefined, true));
      },
    };
  }

  /** @param {Job} job @param {number} patience */
  #stop(job, patience) {
    const { worker } = job;
    if (this.#waiting.includes(job)) {
      this.#waiting = this.#waiting.filter((other) => other !== job);
      queueMicrotask(() => job.receive(undefined, true));
    } else if (worker && this.#busy.get(worker) === job) {
      URL.revokeObjectURL(job.lifeline);
      clearTimeout(job.timer);
      job.timer = setTimeout(() => this.#finish(worker, false), patience);
    }
  }

  #balance() {
    while (this.#waiting.length && this.#idle.length) {
      const [job, worker] = /** @type {[Job, Worker]} */ ([this.#waiting.shift(), this.#idle.pop()]);
      Object.assign(job, { worker, lifeline: newAddress() });
      this.#busy.set(worker, job);
      worker.postMessage({ message: job.message, files: job.files, lifeline: job.lifeline, control: this.#control });
    }
    while (this.#starting.size + this.#idle.length < this.#waiting.length + SPARE.least) this.#hire();
  }

  #hire() {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    this.#starting.add(worker);
    worker.postMessage({ module: this.#module });
    worker.onmessage = ({ data }) => {
      if (data.download) this.#download(data.download, data.bytes);
      else if (data.reply) this.#busy.get(worker)?.receive(data.reply, false);
      else this.#finish(worker, data.memory <= MOST_BYTES);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      if (this.#starting.delete(worker)) {
        // Another would fail in the same way, so none is tried before the next job.
        worker.terminate();
        const job = this.#waiting.shift();
        job?.receive(undefined, false);
        job?.receive(undefined, true);
      } else {
        this.#busy.get(worker)?.receive(undefined, false);
        this.#finish(worker, false);
      }
    };
  }

  /** @param {Worker} worker @param {boolean} isFit */
  #finish(worker, isFit) {
    const job = this.#busy.get(worker);
    this.#busy.delete(worker);
    this.#starting.delete(worker);
    if (isFit && this.#idle.length < SPARE.most) {
      this.#idle.push(worker);
    } else {
      worker.onmessage = worker.onerror = null;
      worker.terminate();
    }
    if (job) {
      URL.revokeObjectURL(job.lifeline);
      clearTimeout(job.timer);
      job.receive(undefined, true);
    }
    this.#balance();
  }
}
