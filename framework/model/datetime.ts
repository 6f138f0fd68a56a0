import { brand } from './brand.js';
import { CimError } from './errors.js';

const FORM = /^[\d*]{14}\.[\d*]{6}(?:[+-]\d{3}|:000)$/;
const MICROS_PER_SECOND = 1_000_000n;
const MICROS_PER_DAY = 86_400n * MICROS_PER_SECOND;

const pad = (value: number | bigint, width: number): string => String(value).padStart(width, '0');

/**
 * A CIM timestamp (`yyyymmddhhmmss.mmmmmm+utc`) or interval (`ddddddddhhmmss.mmmmmm:000`).
 * Asterisks may stand for the least significant fields.
 */
export class CimDateTime {
  readonly text: string;

  constructor(value: string | Date) {
    this.text = typeof value === 'string' ? value : timestampText(value);
    const problem = findProblem(this.text);
    if (problem) {
      throw new CimError(
        'INVALID_PARAMETER',
        `${JSON.stringify(this.text.slice(0, 40))} is not a datetime: ${problem}`,
      );
    }
  }

  /** An interval of the given length. */
  static interval(length: { days?: number; hours?: number; minutes?: number; seconds?: number }): CimDateTime {
    const { days = 0, hours = 0, minutes = 0, seconds = 0 } = length;
    const whole = days * 86_400 + hours * 3600 + minutes * 60;
    if (!Number.isFinite(whole + seconds) || whole + seconds < 0) {
      throw new CimError('INVALID_PARAMETER', `an interval cannot last ${whole + seconds} seconds`);
    }
    const micros = toMicroseconds(whole) + toMicroseconds(seconds);
    const second = (micros % MICROS_PER_DAY) / MICROS_PER_SECOND;
    const clock = pad(second / 3600n, 2) + pad((second / 60n) % 60n, 2) + pad(second % 60n, 2);
    return new CimDateTime(`${pad(micros / MICROS_PER_DAY, 8)}${clock}.${pad(micros % MICROS_PER_SECOND, 6)}:000`);
  }

  get isInterval(): boolean {
    return this.text[21] === ':';
  }

  /** An interval's length, or a timestamp's distance from 1970 UTC. Asterisks count as their lowest value. */
  get microseconds(): bigint {
    const { text } = this;
    const clock = field(text, 8, 10) * 3600 + field(text, 10, 12) * 60 + field(text, 12, 14);
    const fraction = BigInt(field(text, 15, 21));
    if (this.isInterval) return BigInt(field(text, 0, 8) * 86_400 + clock) * MICROS_PER_SECOND + fraction;
    const midnight = utcDay(field(text, 0, 4), field(text, 4, 6) || 1, field(text, 6, 8) || 1).getTime() / 1000;
    return BigInt(midnight + clock - Number(text.slice(21)) * 60) * MICROS_PER_SECOND + fraction;
  }

  toDate(): Date {
    if (this.isInterval) throw new CimError('TYPE_MISMATCH', `the interval ${this.text} is not a point in time`);
    const micros = this.microseconds;
    return new Date(Number((micros - (((micros % 1000n) + 1000n) % 1000n)) / 1000n));
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }
}
brand(CimDateTime, 'CimDateTime');

function toMicroseconds(seconds: number): bigint {
  const whole = Math.floor(seconds);
  return BigInt(whole) * MICROS_PER_SECOND + BigInt(Math.round((seconds - whole) * 1e6));
}

function field(text: string, start: number, end: number): number {
  return Number(text.slice(start, end).replaceAll('*', '0'));
}

/** `Date.UTC` would read the years 0 to 99 as 1900 to 1999. */
function utcDay(year: number, month: number, day: number): Date {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date;
}

function timestampText(date: Date): string {
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) {
    throw new CimError('INVALID_PARAMETER', `${String(date)} is not a date in the years 0 to 9999`);
  }
  return `${date.toISOString().replace(/[-:TZ]/g, '')}000+000`;
}

function findProblem(text: string): string | undefined {
  if (!FORM.test(text)) return 'the form is yyyymmddhhmmss.mmmmmm+utc, or ddddddddhhmmss.mmmmmm:000 for an interval';
  const interval = text[21] === ':';
  const star = text.indexOf('*');
  if (star >= 0) {
    const startsField = star === 0 || star > 14 || (star % 2 === 0 && star >= (interval ? 8 : 4));
    if (!startsField || /\d/.test(text.slice(star, 21))) return 'asterisks must replace whole fields at the end';
  }
  if (field(text, 8, 10) > 23) return 'the hour is past 23';
  if (field(text, 10, 12) > 59) return 'the minute is past 59';
  if (field(text, 12, 14) > (interval ? 59 : 60)) return 'the second is past 59';
  if (interval || text[4] === '*') return undefined;
  const month = field(text, 4, 6);
  if (month < 1 || month > 12) return 'there is no such month';
  const day = field(text, 6, 8);
  if (text[6] !== '*' && utcDay(field(text, 0, 4), month, day).getUTCDate() !== day) return 'there is no such day';
  return undefined;
}
