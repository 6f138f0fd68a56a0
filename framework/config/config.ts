import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { CimError, messageOf } from '../model/errors.js';
import { member, sameName } from '../model/names.js';
import { nearestName } from '../model/suggest.js';
import { typographicDoubt } from '../model/text.js';
import { NOT_APPLICABLE } from './not-applicable.js';
import { type ConfigValues, PROPERTIES, type PropertyName } from './properties.js';

export type Settings = Readonly<Record<string, string | number | boolean>>;

const NAMES = Object.keys(PROPERTIES) as PropertyName[];

/** The current configuration. Read `values` at each use, so that a dynamic change takes effect. */
export class Config {
  /** Whether an SLP agent holds the server's registration now. Profiles may claim SLP only while it does. */
  slpRegistered = false;
  #values: ConfigValues;
  readonly #texts = new Map<PropertyName, string>();
  readonly #listeners: ((name: PropertyName) => void)[] = [];

  constructor(settings: Settings = {}) {
    const defaults = NAMES.map((name) => [name, parseSetting(name, PROPERTIES[name].default)]);
    const given = Object.entries(settings).map(([spelling, value]) => {
      const name = propertyName(spelling);
      this.#texts.set(name, canonicalText(name, String(value)));
      return [name, parseSetting(name, String(value))];
    });
    const values = Object.fromEntries([...defaults, ...given]) as ConfigValues;
    this.#values = { ...values, sysroot: resolve(values.sysroot) };
    checkSysroot(this.#values);
  }

  get values(): ConfigValues {
    return this.#values;
  }

  /** What providers see as `ctx.config`. */
  get forProviders() {
    return { ...this.#values, slpRegistered: this.slpRegistered };
  }

  /** A current value as an operator writes it. */
  text(name: PropertyName): string {
    return this.#texts.get(name) ?? PROPERTIES[name].default;
  }

  /** The values as `set` would leave them. Throws what `set` would throw. */
  preview(name: PropertyName, text: string): ConfigValues {
    if (!PROPERTIES[name].dynamic) {
      throw new CimError(
        'NOT_SUPPORTED',
        `${name} cannot be changed while the server runs; set its planned value (cimconfig -p), and restart`,
      );
    }
    return { ...this.#values, [name]: parseSetting(name, text) };
  }

  /** Changes a dynamic property. */
  set(name: PropertyName, text: string): void {
    this.#values = this.preview(name, text);
    this.#texts.set(name, canonicalText(name, text));
    for (const listener of this.#listeners) listener(name);
  }

  /** For a part that must act when a dynamic property changes, and cannot wait for its next use. */
  onChange(listener: (name: PropertyName) => void): void {
    this.#listeners.push(listener);
  }
}

export function splitSetting(argument: string): [name: string, value: string] {
  const equals = argument.indexOf('=');
  if (equals < 1) throw new Error(`${argument} is not a property; write name=value`);
  return [argument.slice(0, equals).trim(), argument.slice(equals + 1)];
}

export function propertyName(spelling: string): PropertyName {
  const name = NAMES.find((candidate) => sameName(candidate, spelling));
  if (name) return name;
  const reason = member(NOT_APPLICABLE, spelling);
  if (reason) throw new CimError('NOT_SUPPORTED', `${spelling} is not applicable: ${reason}`);
  const near = nearestName(spelling, NAMES);
  throw new CimError('NOT_FOUND', `there is no property ${spelling}${near ? `; did you mean ${near}?` : ''}`);
}

export function parseSetting(name: PropertyName, text: string): ConfigValues[PropertyName] {
  try {
    if (/\p{Cc}/u.test(text.trim())) throw new Error('leave out line breaks and control characters');
    const pasted = typographicDoubt(text.trim().charAt(0));
    if (pasted) throw new Error(pasted);
    return PROPERTIES[name].parse(text.trim());
  } catch (error) {
    throw new CimError('INVALID_PARAMETER', `${name} cannot be ${JSON.stringify(text)}: ${messageOf(error)}`);
  }
}

/** Checks a value, and gives it in its proper letter case. */
export function canonicalText(name: PropertyName, text: string): string {
  const parsed = String(parseSetting(name, text));
  return sameName(parsed, text.trim()) ? parsed : text.trim();
}

function checkSysroot({ sysroot, probeSource }: ConfigValues): void {
  if (!statSync(sysroot, { throwIfNoEntry: false })?.isDirectory()) {
    throw new CimError('INVALID_PARAMETER', `the sysroot ${sysroot} is not a directory`);
  }
  if (probeSource === 'portable' && sysroot !== resolve('/')) {
    throw new CimError(
      'INVALID_PARAMETER',
      'probeSource=portable reads only the running machine, so it cannot take a sysroot',
    );
  }
}
