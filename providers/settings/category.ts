import { CimError, type CimValue, type Context, defineProvider, type InputValue } from 'cimbal/sdk';
import { changeHost, type HostChange, quoted, realChanges } from '../common/changes.js';
import { hostOf } from '../common/scope.js';
import type { Host } from '../host/host.js';
import type { Files, Setting } from '../probes/settings/setting.js';

export interface View extends Files {
  host: Host;
}

type Reader<T> = (view: View) => T | undefined | Promise<T | undefined>;

interface Changeable<T> {
  read: Reader<T>;
  write(change: HostChange, value: CimValue, property: string): void;
}

/** How a setting's text and a property's value stand to each other. */
export interface Codec<T> {
  decode(text: string): T | undefined;
  /** `undefined` for a value that is not allowed. */
  encode(value: string): string | undefined;
  /** What is allowed, to follow "must be". */
  allowed: string;
}

export const refusal = (property: string, allowed: string, value: CimValue) =>
  new CimError('INVALID_PARAMETER', `${property} must be ${allowed}, not ${value === null ? 'NULL' : quoted(value)}`);

export const readOnly =
  <T>(setting: Setting, decode: (text: string) => T | undefined) =>
  (files: Files) => {
    const text = setting.read(files);
    return text === undefined ? undefined : decode(text);
  };

export const changeable = <T>(setting: Setting, codec: Codec<T>): Changeable<T> => ({
  read: readOnly(setting, codec.decode),
  write(change, value, property) {
    const text = value === null ? undefined : codec.encode(String(value));
    if (text === undefined) throw refusal(property, codec.allowed, value);
    const edits = setting.edits(change.freshHost().root, text);
    if (edits.length === 0) throw new CimError('NOT_SUPPORTED', `nothing on this host would enforce ${property}`);
    for (const { path, content } of edits) change.write(path, content);
  },
});

export const wholeNumber = (text: string) => (/^\d{1,9}$/.test(text) ? Number(text) : undefined);

export const between = (least: number, most: number): Codec<number> => ({
  decode: wholeNumber,
  encode: (value) => (/^(?:0|[1-9]\d*)$/.test(value) && +value >= least && +value <= most ? value : undefined),
  allowed: `a number from ${least} to ${most}`,
});

/** A number in a string property, with one of IBM i's special values for "no limit". */
export function countOr(special: string, meaning: string, most: number): Codec<string> {
  const { encode, allowed } = between(1, most);
  return {
    decode(text) {
      if (!/^(?:-?\d+|unlimited|infinity)$/.test(text)) return undefined;
      return Number(text) >= 1 && Number(text) <= most ? String(Number(text)) : special;
    },
    encode: (value) => (value === special ? meaning : encode(value)),
    allowed: `${allowed} or ${special}`,
  };
}

/** `1` for yes and `0` for no. */
export const yesOrNo = (isYes: (text: string) => boolean, yes: string, no: string): Codec<string> => ({
  decode: (text) => (isYes(text) ? '1' : '0'),
  encode: (value) => (value === '1' ? yes : value === '0' ? no : undefined),
  allowed: '1 or 0',
});

export const matching = (pattern: RegExp, allowed: string): Codec<string> => ({
  decode: (text) => text,
  encode: (value) => (pattern.test(value) ? value : undefined),
  allowed,
});

type Sources<Row> = { [P in keyof Row]?: Reader<Row[P]> | Changeable<Row[P]> };

const viewOf = (ctx: Context, host: Host): View => ({ host, root: host.root, all: ctx.caller.role === 'admin' });
const [NOT_CHANGEABLE, CHANGEABLE] = [0, 2];

/** The one instance of a class of system values. `unsupported` names those that Linux has nothing for. */
export function category<T extends { row: object }>(
  InstanceID: string,
  Caption: string,
  sources: Sources<T['row']>,
  unsupported = '',
) {
  const entries = Object.entries(sources) as [string, Reader<InputValue> | Changeable<InputValue>][];
  const writers = new Map(entries.flatMap(([name, source]) => ('write' in source ? [[name, source] as const] : [])));
  return defineProvider({
    unsupported: unsupported.match(/\w+/g) ?? [],
    async *enumerate(ctx) {
      const view = viewOf(ctx, hostOf(ctx));
      const values = entries.map(async ([name, source]) => [
        name,
        await ('read' in source ? source.read : source)(view),
      ]);
      const ChangeableType = writers.size > 0 ? CHANGEABLE : NOT_CHANGEABLE;
      const labels = { InstanceID, Caption, Description: Caption, ElementName: Caption, ChangeableType };
      yield { ...labels, ...Object.fromEntries(await Promise.all(values)) };
    },
    modify: (ctx, keys, changes) =>
      changeHost(ctx, `set system values of ${ctx.className}`, async (change) => {
        const wanted = Object.entries(await realChanges(ctx, keys, changes, [...writers.keys()]));
        for (const [name, value = null] of wanted) writers.get(name)?.write(change, value, name);
        for (const [name, value] of wanted) {
          const now = await writers.get(name)?.read(viewOf(ctx, change.freshHost()));
          if (String(now) !== String(value)) {
            throw new CimError('FAILED', `another setting of the host would keep ${name} at ${quoted(now ?? 'NULL')}`);
          }
          ctx.log.info(`${ctx.className}.${name} is set to ${quoted(value)}`);
        }
      }),
  });
}
