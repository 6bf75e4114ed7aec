const SHORTEST_REST_MS = 1000;
const LONGEST_REST_MS = 15000;
const RETRY_MS = 2000;

/** A job rests this many times as long as it took, so a large cell or a slow gateway is asked less often. */
const REST_FACTOR = 10;

/** @typedef {{run: () => Promise<void>, dueMs: number, urgent: boolean, failure: unknown}} Job */

/** Repeats jobs, one at a time, and none while the page is hidden. */
export class Poller {
  /** @type {Job[]} */
  #jobs = [];
  #report;
  #timer = 0;
  #busy = false;
  #paused = false;

  /** @param {(failure: unknown) => void} report told after each run why some job is failing, or null */
  constructor(report) {
    this.#report = report;
    document.addEventListener('visibilitychange', () => this.#advance());
  }

  /**
   * Adds a job, and runs it as soon as it can.
   *
   * @param {() => Promise<void>} run
   * @returns {() => void} runs the job once more without waiting for its turn, even while paused
   */
  repeat(run) {
    /** @type {Job} */
    const job = { run, dueMs: 0, urgent: false, failure: null };
    this.#jobs.push(job);
    this.#advance();
    return () => {
      job.urgent = true;
      this.#advance();
    };
  }

  get paused() {
    return this.#paused;
  }

  /** @param {boolean} paused */
  set paused(paused) {
    this.#paused = paused;
    this.#advance();
  }

  #advance() {
    clearTimeout(this.#timer);
    if (this.#busy || document.hidden) {
      return;
    }
    const next = this.#jobs.find((job) => job.urgent) ?? this.#jobs.reduce((a, b) => (b.dueMs < a.dueMs ? b : a));
    const waitMs = next.dueMs - performance.now();
    if (next.urgent || (waitMs <= 0 && !this.#paused)) {
      this.#run(next);
    } else if (!this.#paused) {
      this.#timer = setTimeout(() => this.#advance(), waitMs);
    }
  }

  /** @param {Job} job */
  async #run(job) {
    this.#busy = true;
    job.urgent = false;
    const startMs = performance.now();
    job.failure = await job.run().then(
      () => null,
      (failure) => failure,
    );
    const endMs = performance.now();
    const restMs = Math.min(LONGEST_REST_MS, Math.max(SHORTEST_REST_MS, REST_FACTOR * (endMs - startMs)));
    job.dueMs = endMs + (job.failure ? RETRY_MS : restMs);
    this.#busy = false;
    this.#report(this.#jobs.find((each) => each.failure)?.failure ?? null);
    this.#advance();
  }
}
