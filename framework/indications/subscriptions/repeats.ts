import { createHash } from 'node:crypto';
import { CimError } from '../../model/errors.js';
import { toJson } from '../../model/json.js';
import type { CimInstance } from '../../model/objects.js';

export const REPEAT_POLICY = { unknown: 0, none: 2, suppress: 3, delay: 4 } as const;

const [COUNT, INTERVAL, GAP] = ['RepeatNotificationCount', 'RepeatNotificationInterval', 'RepeatNotificationGap'];
const NEEDED = new Map<unknown, readonly string[]>([
  [REPEAT_POLICY.suppress, [COUNT, INTERVAL]],
  [REPEAT_POLICY.delay, [COUNT, INTERVAL, GAP]],
]);

/** What differs between two reports of one event. */
const PASSING = /^(?:IndicationIdentifier|IndicationTime|EventTime|CorrelatedIndications|Sequence(?:Context|Number))$/i;
/** Past this many, the event that was reported longest ago is forgotten. */
const MAX_EVENTS = 10_000;

interface History {
  /** When the reports that count were received, oldest first. */
  readonly times: number[];
  quietUntil: number;
}

export function checkRepeatPolicy(subscription: CimInstance): void {
  const policy = subscription.get('RepeatNotificationPolicy') ?? REPEAT_POLICY.none;
  if (!Object.values<unknown>(REPEAT_POLICY).includes(policy)) {
    const known = '2 (none), 3 (suppress) or 4 (delay)';
    throw new CimError('NOT_SUPPORTED', `RepeatNotificationPolicy cannot be ${policy}; use ${known}`);
  }
  const missing = NEEDED.get(policy)?.find((name) => (subscription.get(name) ?? null) === null);
  if (missing) {
    throw new CimError('INVALID_PARAMETER', `RepeatNotificationPolicy ${policy} needs a value for ${missing}`);
  }
}

/** What one subscription has lately been told, for its RepeatNotificationPolicy. */
export class Repeats {
  readonly #events = new Map<string, History>();
  #settings = '';

  /** The indications that are to be sent. `now` is in milliseconds. */
  admit(subscription: CimInstance, indications: readonly CimInstance[], now: number): readonly CimInstance[] {
    const policy = subscription.get('RepeatNotificationPolicy');
    const numbers = NEEDED.get(policy)?.map((name) => Number(subscription.get(name)));
    if (this.#settings !== String(numbers)) this.#events.clear();
    this.#settings = String(numbers);
    if (!numbers) return indications;
    const [count = 0, interval = 0, gap = 0] = numbers;
    const since = now - interval * 1000;
    return indications.filter((indication) => {
      const history = this.#historyOf(indication);
      const { times } = history;
      if (policy === REPEAT_POLICY.suppress) {
        // An interval begins with its first report, and does not slide.
        if ((times[0] ?? now) <= since) times.length = 0;
        return times.length < count && times.push(now) > 0;
      }
      if (now < history.quietUntil) return false;
      while (times.length > 0 && (times[0] as number) <= since) times.shift();
      if (times.push(now) <= count) return false;
      times.length = 0;
      history.quietUntil = now + gap * 1000;
      return true;
    });
  }

  #historyOf(indication: CimInstance): History {
    const facts = Object.entries(toJson(indication) as object).filter(([name]) => !PASSING.test(name));
    const key = createHash('sha256')
      .update(JSON.stringify([indication.className, facts]))
      .digest('base64');
    const history = this.#events.get(key) ?? { times: [], quietUntil: 0 };
    this.#events.delete(key);
    this.#events.set(key, history);
    if (this.#events.size > MAX_EVENTS) this.#events.delete(this.#events.keys().next().value as string);
    return history;
  }
}
