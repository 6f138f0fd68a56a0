import { configText } from '../../host/config-files.js';
import type { Sysroot } from '../../host/sysroot.js';

export const ZONEINFO = '/usr/share/zoneinfo';

/** The `week`th `weekday` of a month, where week 5 is the last, and so many seconds after its midnight. */
export interface ZoneRule {
  month: number;
  week: number;
  weekday: number;
  seconds: number;
}

interface ZoneTime {
  abbreviation: string;
  /** Minutes east of UTC. */
  offset: number;
  starts?: ZoneRule;
}

export interface TimeZone {
  name: string;
  standard?: ZoneTime;
  daylight?: ZoneTime;
}

const [LABEL, TIME] = ['([A-Za-z]+|<[^>]+>)', '([+-]?\\d{1,3}(?::\\d\\d){0,2})'];
const POSIX_ZONE = new RegExp(`^${LABEL}${TIME}(?:${LABEL}${TIME}?)?$`);

function secondsOf(time: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = time.split(':').map((part) => Math.abs(Number(part)));
  return (time.startsWith('-') ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

function parseRule(text = ''): ZoneRule | undefined {
  const [, month, week, weekday, time = '2'] =
    new RegExp(`^M(1[0-2]|[1-9])\\.([1-5])\\.([0-6])(?:/${TIME})?$`).exec(text) ?? [];
  if (!month) return undefined;
  return { month: Number(month), week: Number(week), weekday: Number(weekday), seconds: secondsOf(time) };
}

/** Reads a POSIX TZ string, such as `CET-1CEST,M3.5.0,M10.5.0/3`. Its offsets count westward. */
function parseZoneRules(text: string): Omit<TimeZone, 'name'> {
  const [head = '', start, end] = text.split(',');
  const [, standard, west, daylight, daylightWest] = POSIX_ZONE.exec(head) ?? [];
  if (!standard || !west) return {};
  const east = (time: string) => 0 - Math.round(secondsOf(time) / 60);
  const time = (label: string, offset: number, rule?: string) => ({
    abbreviation: label.replace(/[<>]/g, ''),
    offset,
    starts: parseRule(rule),
  });
  return {
    standard: time(standard, east(west), end),
    daylight: daylight ? time(daylight, daylightWest ? east(daylightWest) : east(west) + 60, start) : undefined,
  };
}

/** Other views of the same zones, and names that are no zone. */
const NOT_ZONES = /^(?:posix|right|localtime|posixrules|Factory)(?:\/|$)/;

/** A zone by its name. The last line of its file has the rules that hold from now on. */
export function readZone(root: Sysroot, name: string): TimeZone | undefined {
  if (NOT_ZONES.test(name) || !/^[\w+-]+(?:\/[\w+-]+){0,2}$/.test(name)) return undefined;
  const text = root.bytes(`${ZONEINFO}/${name}`)?.toString('latin1');
  if (!text?.startsWith('TZif')) return undefined;
  return { name, ...parseZoneRules(/\n([ -~]*)\n$/.exec(text.slice(-200))?.[1] ?? '') };
}

/** The names that may be zones. Some are directories, or other files. */
export function* zoneNames(root: Sysroot, prefix = '', depth = 0): Iterable<string> {
  for (const entry of root.list(`${ZONEINFO}/${prefix}`)) {
    const name = prefix + entry;
    yield name;
    if (depth < 2 && !NOT_ZONES.test(name)) yield* zoneNames(root, `${name}/`, depth + 1);
  }
}

/** The name of the host's zone, as the operator chose it. */
export function zoneName(root: Sysroot): string | undefined {
  const linked = /zoneinfo\/(?:posix\/|right\/)?(.+)$/.exec(root.linkTarget('/etc/localtime') ?? '')?.[1];
  return linked ?? /^[\w+/-]+$/m.exec(configText(root, '/etc/timezone') ?? '')?.[0];
}
