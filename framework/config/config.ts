import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { CimError, messageOf } from '../model/errors.js';
import { sameName } from '../model/names.js';
import { nearestName } from '../model/suggest.js';
import { type ConfigValues, PROPERTIES, type PropertyName } from './properties.js';

export type Settings = Readonly<Record<string, string | number | boolean>>;

const NAMES = Object.keys(PROPERTIES) as PropertyName[];

/** The current configuration. Read `values` at each use, so that a dynamic change takes effect. */
export class Config {
  #values: ConfigValues;

  constructor(settings: Settings = {}) {
    const defaults = NAMES.map((name) => [name, parseSetting(name, PROPERTIES[name].default)]);
    const given = Object.entries(settings).map(([spelling, value]) => {
      const name = propertyName(spelling);
      return [name, parseSetting(name, String(value))];
    });
    const values = Object.fromEntries([...defaults, ...given]) as ConfigValues;
    this.#values = { ...values, sysroot: resolve(values.sysroot) };
    checkSysroot(this.#values);
  }

  get values(): ConfigValues {
    return this.#values;
  }
}

export function propertyName(spelling: string): PropertyName {
  const name = NAMES.find((candidate) => sameName(candidate, spelling));
  if (name) return name;
  const near = nearestName(spelling, NAMES);
  throw new CimError('NOT_FOUND', `there is no property ${spelling}${near ? `; did you mean ${near}?` : ''}`);
}

export function parseSetting(name: PropertyName, text: string): ConfigValues[PropertyName] {
  try {
    return PROPERTIES[name].parse(text.trim());
  } catch (error) {
    throw new CimError('INVALID_PARAMETER', `${name} cannot be ${JSON.stringify(text)}: ${messageOf(error)}`);
  }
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
