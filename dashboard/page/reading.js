// Paces a call that reads much of the history, so that an open page costs the server little.
/* exported PacedReading */
"use strict";

const LEAST_REST_MS = 15_000;
const REST_PER_WORK = 20;

class PacedReading {
  #parts;
  #call = new AbortController();
  #latest = null;
  #read = null;
  #dueTime = 0;

  /** `read(signal)` gives what `show` takes. `fail` takes a message. */
  constructor(parts) {
    this.#parts = parts;
  }

  /** Reads if the session's state has changed, or if its history has and the last rest is over. */
  offer(version, state) {
    this.#latest = { version, state };
    const changed = version !== this.#read?.version && performance.now() >= this.#dueTime;
    if (state !== this.#read?.state || changed) this.now();
  }

  async now() {
    this.#call.abort();
    this.#call = new AbortController();
    const { signal } = this.#call;
    this.#read = { ...this.#latest };
    this.#dueTime = Infinity;
    const start = performance.now();
    const outcome = await this.#parts.read(signal).then(
      (reply) => ({ reply }),
      (error) => ({ error }),
    );
    if (signal.aborted) return;
    const end = performance.now();
    this.#dueTime = end + Math.max(LEAST_REST_MS, REST_PER_WORK * (end - start));
    if (!outcome.error) return this.#parts.show(outcome.reply);
    this.#read.version = null;
    this.#parts.fail(outcome.error.message);
  }

  /** Drops the call that is under way. The next offer reads at once. */
  cancel() {
    this.#call.abort();
    this.#read = null;
  }
}
