import { CimDateTime } from '../../model/datetime.js';

const DURATION =
  /^P(?=.)(?:0+Y)?(?:0+M)?(?:(\d{1,8})D)?(?:T(?=.)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,12}(?:\.\d+)?)S)?)?$/;
const TIMESTAMP = /^(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?)?(?:Z|([+-])(\d\d):([0-5]\d))?$/;
const MAX_OFFSET_MINUTES = 14 * 60;

const pad = (value: number, width: number) => String(value).padStart(width, '0');

/** An `xs:duration`. Years and months have no fixed length, so one that has them is not read. */
export function parseDuration(text: string): CimDateTime | undefined {
  const match = DURATION.exec(text);
  if (!match) return undefined;
  const [days, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0));
  return CimDateTime.interval({ days, hours, minutes, seconds });
}

/** An `xs:dateTime` or `xs:date` in CIM's form. One without a zone counts as UTC. */
export function timestampText(text: string): string | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction = '', sign = '+', zoneHours = 0, zoneMinutes = 0] = match;
  const clock = hour ? `${hour}${minute}${second}.${fraction.padEnd(6, '0').slice(0, 6)}` : '******.******';
  return `${year}${month}${day}${clock}${sign}${pad(Number(zoneHours) * 60 + Number(zoneMinutes), 3)}`;
}

/** The element that DSP0230 gives a datetime, and its text. What XML Schema cannot say stays in CIM's form. */
export function schemaForm({ text, isInterval }: CimDateTime): [name: string, text: string] {
  const part = (start: number, length = 2) => text.slice(start, start + length);
  const offset = Number(part(22, 3));
  const beyondSchema = !isInterval && (offset > MAX_OFFSET_MINUTES || part(0, 4) === '0000' || part(12) === '60');
  if (text.includes('*') || beyondSchema) return ['CIM_DateTime', text];
  const fraction = part(14, 7).replace(/\.?0*$/, '');
  if (isInterval) {
    return [
      'Interval',
      `P${Number(part(0, 8))}DT${Number(part(8))}H${Number(part(10))}M${Number(part(12))}${fraction}S`,
    ];
  }
  const zone = offset === 0 ? 'Z' : `${text[21]}${pad(Math.floor(offset / 60), 2)}:${pad(offset % 60, 2)}`;
  return ['Datetime', `${part(0, 4)}-${part(4)}-${part(6)}T${part(8)}:${part(10)}:${part(12)}${fraction}${zone}`];
}
