import type { Sysroot } from '../../host/sysroot.js';

const DAY_MS = 86_400_000;

/** Turns a log's `2024-01-31 12:00:00` into a time. */
export type LogClock = (text: string) => Date | undefined;

/** The zone that the host writes its logs in. */
export function logZone(root: Sysroot): string {
  const linked = /zoneinfo\/(?:posix\/|right\/)?(.+)/.exec(root.realPath('/etc/localtime') ?? '')?.[1];
  const own = () => (root.live ? new Intl.DateTimeFormat().resolvedOptions().timeZone : undefined);
  return linked ?? root.value('/etc/timezone') ?? own() ?? 'UTC';
}

/** How far a zone is ahead of UTC at a time. Undefined for a zone that is not known. */
function offsets(timeZone: string): ((time: number) => number) | undefined {
  if (/^(?:Etc\/)?UTC$/.test(timeZone)) return () => 0;
  try {
    const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
    return (time) => {
      const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(time)) ?? [];
      return Number(`${sign}60000`) * (Number(hours) * 60 + Number(minutes));
    };
  } catch {
    return undefined;
  }
}

export function logClock(zone: string): LogClock {
  const offsetAt = offsets(zone);
  return (text) => {
    const wall = Date.parse(`${text.replace(/ +/, 'T')}Z`);
    if (Number.isNaN(wall) || wall < DAY_MS || !offsetAt) return undefined;
    // The second look corrects the first near a change of the clocks.
    return new Date(wall - offsetAt(wall - offsetAt(wall)));
  };
}
