import { splitPath } from './api.js';
import { badge, facts, h, link } from './dom.js';

const SIZES = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
const digits = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const small = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });

export const number = (value) => (Math.abs(value) < 1 ? small : digits).format(value);

export function bytes(value, unit = 1) {
  if (value === null || value === undefined) return null;
  const size = Number(value) * unit;
  const power = Math.min(SIZES.length - 1, Math.floor(Math.log2(Math.max(size, 1)) / 10));
  return `${number(size / 1024 ** power)} ${SIZES[power]}`;
}

/** The Date of a CIM timestamp. Undefined for an interval, or where fields are left open. */
export function toDate(text) {
  const match = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\.(\d{3})[\d*]{3}([+-]\d{3})$/.exec(text ?? '');
  if (!match) return undefined;
  const [year, month, day, hour, minute, second, milliseconds, offset] = match.slice(1).map(Number);
  return new Date(Date.UTC(year, month - 1, day, hour, minute - offset, second, milliseconds));
}

/** In the browser's time zone. Swedish writes dates as ISO 8601 does. */
export const localTime = (date) => date.toLocaleString('sv');
export const clock = (date) => new Date(date).toLocaleTimeString('sv');

export function datetime(text) {
  const date = toDate(text);
  if (date) return localTime(date);
  const [, days, ...time] = /^(\d{8})(\d\d)(\d\d)(\d\d)\.0{6}:000$/.exec(text ?? '') ?? [];
  return days ? `${Number(days)} d ${time.join(':')}` : text;
}

export function healthBadge({ HealthState, StatusDescriptions }) {
  const text = StatusDescriptions?.join(', ');
  if (!HealthState) return badge('plain', text || 'Unknown');
  if (HealthState === 5) return badge('good', text || 'OK');
  return HealthState < 20 ? badge('warn', text || 'Degraded') : badge('bad', text || 'Failed');
}

/** What a person would call an instance. */
export function labelOf({ path, properties, class: className }) {
  const name = properties.ElementName || properties.Name;
  return typeof name === 'string' && name ? name : keysOf(path) || className;
}

function keysOf(path) {
  return path?.replace(/^[^:="]*:[^.=]*\.?/, '').replace(/\\+"/g, '"');
}

export const instanceLink = (instance) => link('instance', { path: instance.path }, labelOf(instance));

/** A value as its declaration, if that is known, says to read it. */
export function showValue(value, declaration = {}) {
  if (value === null || value === undefined) return h('span.muted', {}, 'NULL');
  if (Array.isArray(value)) {
    if (value.length === 0) return h('span.muted', {}, 'no elements');
    return value.map((element) => h('div', {}, showValue(element, declaration)));
  }
  if (typeof value === 'object') return h('details', {}, h('summary', {}, value.class), propertyList(value));
  const { type, qualifiers: { ValueMap, Values, Units } = {} } = declaration;
  if (type === 'reference') return link('instance', { path: value }, `${splitPath(value).className}.${keysOf(value)}`);
  if (type === 'datetime') return h('time', { title: value }, datetime(value));
  const meaning = Values?.[ValueMap ? ValueMap.indexOf(String(value)) : value];
  if (meaning && meaning !== value) return [meaning, h('span.muted', {}, ` (${value})`)];
  return [h('span.text', {}, String(value)), Units && h('span.muted', {}, ` ${Units}`)];
}

export function propertyList({ properties }, declarations = [], withNull = false) {
  const declared = new Map(declarations.map((declaration) => [declaration.name, declaration]));
  const shown = Object.entries(properties).filter(([, value]) => withNull || value !== null);
  return facts(
    shown.map(([name, value]) => [
      [name, declared.get(name)?.key && badge('plain', 'key')],
      showValue(value, declared.get(name)),
    ]),
  );
}
