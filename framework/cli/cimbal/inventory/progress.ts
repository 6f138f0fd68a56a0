import type { Progress } from '../../../inventory/fleet/store.js';

const BAR_WIDTH = 24;
const TERMINAL_MS = 500;
const LOG_MS = 30_000;

function remaining(seconds: number): string {
  if (!Number.isFinite(seconds)) return '';
  return `, ${seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`} left`;
}

/** A bar on a terminal, and now and then a line in a log. The result ends it. */
export function showProgress(total: number, start: Progress, read: () => Promise<Progress>): () => void {
  const { stderr } = process;
  const began = Date.now();
  let shown = true;
  const draw = ({ done, stored }: Progress) => {
    const rate = (1000 * (done - start.done)) / Math.max(Date.now() - began, 1);
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '-');
    const line = `[${bar}] ${done}/${total}, ${done - stored} failed, ${rate.toFixed(1)}/s${remaining((total - done) / rate)}`;
    if (shown) stderr.write(stderr.isTTY ? `\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${line}\n`);
  };
  if (stderr.isTTY) draw(start);
  // A store that fails is reported by the work itself.
  const timer = setInterval(() => read().then(draw, () => {}), stderr.isTTY ? TERMINAL_MS : LOG_MS);
  return () => {
    shown = false;
    clearInterval(timer);
    if (stderr.isTTY) stderr.write('\r\x1b[K');
  };
}
