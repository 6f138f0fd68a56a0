import { cleanText } from 'cimbal/sdk';

/** One entry of a log. */
export interface LogEntry {
  message: string;
  time?: Date;
  /** syslog's: 0 is an emergency, 7 is for debugging. */
  priority?: number;
  program?: string;
  pid?: string;
  /** The journal's id of the kind of message, and of this entry. */
  messageId?: string;
  cursor?: string;
}

const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';
const DAY_MS = 86_400_000;
const MAX_FIELD = 16 * 1024;

const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]{8,18}(?:Z|[+-]\d\d:?\d\d)`;
const RFC_5424 = new RegExp(
  String.raw`^<(?<priority>\d{1,3})>1 (?<time>${ISO_TIME}|-) \S+ (?<program>\S+) (?<pid>\S+) (?<id>\S+) (?:- ?)?(?<message>.*)`,
  's',
);
const TRADITIONAL = new RegExp(
  String.raw`^(?:<(?<priority>\d{1,3})>)?(?<time>${ISO_TIME}|[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d) \S+ ` +
    String.raw`(?:(?<program>[^\s:[]{1,128})(?:\[(?<pid>\d{1,10})\])?:(?: |$))?(?<message>.*)`,
  's',
);

/** The old form has no year and is in local time. It means the latest such time that is not in the future. */
function parseTime(text: string, now: Date): Date | undefined {
  const month = MONTHS.indexOf(text.slice(0, 3)) / 3;
  if (!Number.isInteger(month)) return Number.isNaN(Date.parse(text)) ? undefined : new Date(text);
  const [day, hours, minutes, seconds] = text.slice(4).trim().split(/[ :]/).map(Number);
  return [1, 0, -1]
    .map((years) => new Date(now.getFullYear() + years, month, day, hours, minutes, seconds))
    .find((time) => time.getTime() <= now.getTime() + DAY_MS);
}

/** Reads a line as syslog daemons write it. Any other line is a message and no more. */
export function parseSyslogLine(line: string, now = new Date()): LogEntry {
  const fields = (RFC_5424.exec(line) ?? TRADITIONAL.exec(line))?.groups;
  if (!fields) return { message: line };
  const known = (name: string) => (fields[name] === '-' ? undefined : fields[name]);
  return {
    message: fields.message ?? '',
    time: parseTime(fields.time ?? '', now),
    priority: fields.priority === undefined ? undefined : Number(fields.priority) % 8,
    program: known('program'),
    pid: known('pid'),
    messageId: known('id'),
  };
}

/** A field is text, bytes where it is not printable, or an array of these where it was given several times. */
function fieldText(value: unknown): string | undefined {
  if (typeof value === 'string') return cleanText(value.slice(0, MAX_FIELD));
  if (!Array.isArray(value)) return undefined;
  return fieldText(typeof value[0] === 'number' ? Buffer.from(value).toString() : value[0]);
}

/** Reads a line of `journalctl --output=json`. */
export function parseJournalLine(line: string): LogEntry | undefined {
  let fields: Record<string, unknown> | null;
  try {
    fields = JSON.parse(line);
  } catch {
    return undefined;
  }
  const field = (name: string) => fieldText(fields?.[name]);
  const [cursor, microseconds = '', priority = ''] = ['__CURSOR', '__REALTIME_TIMESTAMP', 'PRIORITY'].map(field);
  if (!cursor) return undefined;
  return {
    message: field('MESSAGE') ?? '',
    time: /^\d{1,17}$/.test(microseconds) ? new Date(Number(microseconds) / 1000) : undefined,
    priority: /^[0-7]$/.test(priority) ? Number(priority) : undefined,
    program: field('SYSLOG_IDENTIFIER') ?? field('_COMM'),
    pid: field('_PID') ?? field('SYSLOG_PID'),
    messageId: field('MESSAGE_ID'),
    cursor,
  };
}
