import { EventEmitter } from 'node:events';
import type { CimDateTime, Context } from 'cimbal/sdk';
import { History } from './history.js';
import type { Source } from './metric.js';

const [DONE, NOT_SUPPORTED, FAILED] = [0, 1, 2];
const MOST_SECONDS = 86_400;
/** Until an interval is asked for, a rate covers the time since the previous request, and this much if it can. */
const DEFAULT_SPAN_MS = 1000;
/** DMTF's way to say "now". */
const AT_ONCE = /^9999/;

/** As it is stored. */
interface Setting {
  version: 1;
  seconds: number;
  /** In milliseconds since 1970. */
  start: number;
}

interface SampleTimes {
  PreferredSampleInterval?: CimDateTime | null;
  StartSampleTime?: CimDateTime | null;
  RestartGathering?: boolean | null;
}

/** When one service samples, and the readings that it has. It emits `change` after ControlSampleTimes. */
export class Schedule extends EventEmitter {
  readonly name: string;
  readonly #defaultSeconds: number;
  readonly #leastSeconds: number | undefined;
  readonly #histories = new Map<Source, History<object>>();
  #setting: Promise<Setting | undefined> | undefined;

  constructor(name: string, limits: { defaultSeconds: number; leastSeconds?: number }) {
    super();
    // Each user's subscriptions listen.
    this.setMaxListeners(0);
    this.name = name;
    this.#defaultSeconds = limits.defaultSeconds;
    this.#leastSeconds = limits.leastSeconds;
  }

  get controllable(): boolean {
    return this.#leastSeconds !== undefined;
  }

  /** `seconds` is the time between indications, `spanMs` what a rate should cover, `startsInMs` zero once started. */
  async times(ctx: Context) {
    this.#setting ??= ctx.store.get<Setting>(this.name).catch((error) => {
      this.#setting = undefined;
      throw error;
    });
    const { seconds, start = 0 } = (await this.#setting) ?? {};
    return {
      seconds: seconds ?? this.#defaultSeconds,
      spanMs: seconds === undefined ? DEFAULT_SPAN_MS : seconds * 1000,
      startsInMs: Math.max(0, start - Date.now()),
    };
  }

  history(source: Source): History<object> {
    const history = this.#histories.get(source) ?? new History();
    this.#histories.set(source, history);
    return history;
  }

  async control(ctx: Context, args: SampleTimes): Promise<number> {
    const { PreferredSampleInterval: interval, StartSampleTime: start, RestartGathering: restart } = args;
    if (!interval?.isInterval || !start) return FAILED;
    const seconds = Number(interval.microseconds) / 1e6;
    if (seconds < (this.#leastSeconds ?? 0) || seconds > MOST_SECONDS) return NOT_SUPPORTED;
    const startMs = (start.isInterval ? Date.now() : 0) + Number(start.microseconds / 1000n);
    const setting: Setting = {
      version: 1,
      seconds: Math.round(seconds),
      start: AT_ONCE.test(start.text) ? 0 : startMs,
    };
    await ctx.store.set(this.name, setting);
    this.#setting = Promise.resolve(setting);
    if (restart) this.#histories.clear();
    this.emit('change');
    return DONE;
  }
}
