const PERIOD_MS = 10_000;
const LOGGED_LINES = 200;
const MAX_LINE_LENGTH = 2000;
const FLOOD_BYTES = 8 * 1024 * 1024;
/** Even an empty line costs work, so each write counts as at least this much. */
const MIN_WRITE_BYTES = 100;

export const FLOOD_CAUSE = `flooded its output with more than ${FLOOD_BYTES / 1024 / 1024} MiB in ${PERIOD_MS / 1000} seconds`;

/** Keeps a provider's output from filling the log, and tells when it has become a flood. */
export class OutputMeter {
  #periodEnd = 0;
  #lines = 0;
  #bytes = 0;

  get flooded(): boolean {
    return this.#bytes > FLOOD_BYTES;
  }

  /** The part of `text` that may be logged, if any. */
  admit(text: string): string | undefined {
    const now = performance.now();
    if (now > this.#periodEnd) {
      this.#periodEnd = now + PERIOD_MS;
      this.#lines = 0;
      this.#bytes = 0;
    }
    this.#bytes += Math.max(text.length, MIN_WRITE_BYTES);
    if (++this.#lines > LOGGED_LINES) return undefined;
    if (this.#lines === LOGGED_LINES)
      return `(too much output; the rest of these ${PERIOD_MS / 1000} seconds is dropped)`;
    return text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text.trimEnd();
  }
}
