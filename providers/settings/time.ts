import { CimDateTime } from 'cimbal/sdk';
import type { IBM_TimeZoneSettingData, IBMi_DateTimeSettingData } from '../classes.js';
import { identified, probed } from '../common/kinds.js';
import { instancesOf } from '../common/rows.js';
import { defineProbe } from '../host/host.js';
import { readZone, ZONEINFO, type ZoneRule, zoneName, zoneNames } from '../probes/settings/time-zones.js';
import { category, refusal, type View } from './category.js';

/** What the runtime calls a zone at some time, or `undefined` if it does not know the zone. */
function zoneLabel(timeZone: string | undefined, timeZoneName: 'long' | 'longOffset', date: Date): string | undefined {
  try {
    const parts = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName }).formatToParts(date);
    return parts.find(({ type }) => type === 'timeZoneName')?.value;
  } catch {
    return undefined;
  }
}

/** One reading of the wall clock for all properties. The zone is looked up each time, since it can be changed. */
const wallClock = defineProbe({
  linux({ root }) {
    if (!root.live) return undefined;
    const now = new Date();
    const label = zoneLabel(zoneName(root), 'longOffset', now) ?? zoneLabel(undefined, 'longOffset', now) ?? '';
    const [, sign = '+', hours = '00', minutes = '00'] = /([+-])(\d\d):(\d\d)/.exec(label) ?? [];
    const local = new Date(now.getTime() + Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000);
    return { text: local.toISOString(), weekday: local.getUTCDay(), offset: sign + hours + minutes };
  },
});

type Clock = NonNullable<Awaited<ReturnType<typeof wallClock>>>;

const fromClock =
  <T>(take: (clock: Clock) => T) =>
  async ({ host }: View) => {
    const clock = await wallClock(host);
    return clock && take(clock);
  };
const clockPart = (start: number, end: number) => fromClock(({ text }) => text.slice(start, end));

/** What each service that steers the clock leaves in /run. */
const TIME_SERVICES = { chronyd: 'chrony', 'systemd-timesyncd': 'systemd/timesync', ntpd: 'ntpd.pid' };

const dateTime = category<IBMi_DateTimeSettingData>(
  'DateTime',
  'Date and Time System Value',
  {
    TimeZone: {
      read: ({ root }) => zoneName(root),
      write(change, value, property) {
        const { root } = change.freshHost();
        const zone = readZone(root, String(value));
        if (!zone) throw refusal(property, 'the InstanceID of an IBM_TimeZoneSettingData', value);
        change.link('/etc/localtime', `..${ZONEINFO}/${zone.name}`);
        if (root.exists('/etc/timezone')) change.write('/etc/timezone', Buffer.from(`${zone.name}\n`));
      },
    },
    TimeAdjustment: ({ root }) => Object.entries(TIME_SERVICES).find(([, path]) => root.exists(`/run/${path}`))?.[0],
    SystemDate: clockPart(0, 10),
    TimeOfDay: clockPart(11, 19),
    SystemDatetime: fromClock(({ text }) => [text.slice(0, 10), text.slice(11, 23)]),
    Century: fromClock(({ text }) => String(Number(text.slice(0, 2)) - 19)),
    Year: clockPart(2, 4),
    Month: clockPart(5, 7),
    Day: clockPart(8, 10),
    DayOfWeek: fromClock(({ weekday }) => `*${['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'][weekday]}`),
    Hour: clockPart(11, 13),
    Minute: clockPart(14, 16),
    Second: clockPart(17, 19),
    UTCOffset: fromClock(({ offset }) => offset),
  },
  'LeapYearAdjustment',
);

/** DMTF names a day as a weekday on or after a date, or on or before one that counts from the month's end. */
function startOf(rule: ZoneRule | undefined) {
  if (!rule || rule.seconds < 0) return [];
  const { month, week, weekday, seconds } = rule;
  const [day, dayOfWeek] = week === 5 ? [-1, -(weekday + 1)] : [week * 7 - 6, weekday + 1];
  return [month - 1, day, dayOfWeek, CimDateTime.interval({ seconds })] as const;
}

const timeZones = probed(
  identified('IBM_TimeZoneSettingData'),
  ({ root }) => zoneNames(root),
  ({ root }, name) => readZone(root, name),
);

const zones = instancesOf(timeZones)<IBM_TimeZoneSettingData>(({ name, standard, daylight }, _refs, ctx) => {
  const wantsNames = ctx.propertyList?.some((name) => /^(?:standard|daylight)name$/i.test(name)) ?? true;
  // Two months after a time starts, it is in force.
  const fullName = (time: typeof standard) => {
    const date = time?.starts ? new Date(Date.UTC(new Date().getUTCFullYear(), time.starts.month + 1)) : new Date();
    return time && wantsNames ? (zoneLabel(name, 'long', date) ?? time.abbreviation) : undefined;
  };
  const [StandardMonth, StandardDay, StandardDayOfWeek, StandardStartInterval] = startOf(standard?.starts);
  const [DaylightMonth, DaylightDay, DaylightDayOfWeek, DaylightStartInterval] = startOf(daylight?.starts);
  return {
    InstanceID: name,
    ElementName: name,
    Caption: `Time Zone Setting Data for ${name}`,
    Description: `Time Zone Setting Data information for ${name}`,
    StandardName: fullName(standard),
    StandardCaption: standard?.abbreviation,
    StandardOffset: standard?.offset,
    StandardMonth,
    StandardDay,
    StandardDayOfWeek,
    StandardStartInterval,
    DaylightName: fullName(daylight),
    DaylightCaption: daylight?.abbreviation,
    DaylightOffset: daylight?.offset,
    DaylightMonth,
    DaylightDay,
    DaylightDayOfWeek,
    DaylightStartInterval,
  };
});

export const timeValues = { IBMi_DateTimeSettingData: dateTime, IBM_TimeZoneSettingData: zones };
