import { readFileSync } from 'node:fs';
import { CimError, messageOf, systemCode } from '../model/errors.js';
import { sameName } from '../model/names.js';
import { decodeText, encodingDoubt, readProblem } from '../model/text.js';
import { Config, canonicalText, propertyName, type Settings } from './config.js';
import { replaceFile, withFileLock } from './files.js';
import type { Home } from './home.js';
import { PROPERTIES, type PropertyName } from './properties.js';

const FORMAT_VERSION = 1;
const VERSION_NAME = 'formatVersion';
const HEADER = '# Planned configuration: one name=value a line. It takes effect at the next start.';

interface Assignment {
  readonly name: string;
  readonly value: string;
}

function assignmentIn(line: string): Assignment | undefined {
  const text = line.trim();
  if (text === '' || text.startsWith('#')) return undefined;
  const equals = text.indexOf('=');
  if (equals < 0) return { name: '', value: text };
  return { name: text.slice(0, equals).trim(), value: valueIn(text.slice(equals + 1)) };
}

/** A value may have quotes around it, and a comment after it. */
function valueIn(text: string): string {
  return /^(["'])(.*?)\1\s*(?:#.*)?$/s.exec(text.trim())?.[2] ?? (text.split(/\s#/, 1)[0] ?? '').trim();
}

function lineFor(name: string, value: string): string {
  const text = [value, `"${value}"`, `'${value}'`].find((form) => valueIn(form) === value);
  if (text === undefined) throw new CimError('INVALID_PARAMETER', `${name} cannot hold both kinds of quotes and a #`);
  return `${name}=${text}`;
}

/** The values for the next start. They lie in a file that people may edit too, so a change keeps its other lines. */
export class PlannedSettings {
  readonly path: string;
  readonly #home: Home;

  constructor(home: Home) {
    this.#home = home;
    this.path = home.plannedFile;
  }

  /** The values that the file sets, and a message for each line that is wrong. The last line for a name counts. */
  read(): { values: Map<PropertyName, string>; problems: string[] } {
    const values = new Map<PropertyName, string>();
    const problems: string[] = [];
    for (const [index, line] of this.#lines().entries()) {
      const assignment = assignmentIn(line);
      if (!assignment || sameName(assignment.name, VERSION_NAME)) continue;
      try {
        if (assignment.name === '') throw new Error('write name=value, or begin a comment with #');
        const name = propertyName(assignment.name);
        const doubt = encodingDoubt(assignment.value);
        if (doubt) throw new Error(`the value of ${name} is garbled: ${doubt}`);
        values.set(name, canonicalText(name, assignment.value));
      } catch (error) {
        problems.push(`${this.path}:${index + 1}: ${messageOf(error)}`);
      }
    }
    return { values, problems };
  }

  /** The planned value of every property, set or not. */
  all(): Map<PropertyName, string> {
    const defaults = Object.entries(PROPERTIES).map(([name, row]) => [name as PropertyName, row.default] as const);
    return new Map([...defaults, ...this.read().values]);
  }

  /** What a start takes: the planned values, and `given` over them. Throws if any line is wrong. */
  settings(given: Settings = {}): Settings {
    const { values, problems } = this.read();
    if (problems.length > 0) throw new Error(problems.join('\n'));
    return { ...this.#anchored(values), ...given };
  }

  /** `undefined` goes back to the default. */
  async set(name: PropertyName, text: string | undefined): Promise<void> {
    const value = text === undefined ? undefined : canonicalText(name, text);
    // Some values are wrong only together with others.
    if (value !== undefined) new Config(this.#anchored(this.read().values.set(name, value)));
    const sets = (line: string, wanted: string) => sameName(assignmentIn(line)?.name ?? '', wanted);
    try {
      await withFileLock(this.path, () => {
        const lines = this.#lines();
        if (!lines.some((line) => sets(line, VERSION_NAME))) lines.unshift(HEADER, `${VERSION_NAME}=${FORMAT_VERSION}`);
        const place = lines.findIndex((line) => sets(line, name));
        const kept = lines.filter((line) => !sets(line, name));
        if (value !== undefined) kept.splice(place < 0 ? kept.length : place, 0, lineFor(name, value));
        replaceFile(this.path, `${kept.join('\n')}\n`, 0o644);
      });
    } catch (error) {
      if (!systemCode(error)) throw error;
      throw new CimError('FAILED', `cannot write ${this.path}: ${messageOf(error)}`);
    }
  }

  /** A path in the file must not depend on where the server is started from. */
  #anchored(values: ReadonlyMap<PropertyName, string>): Record<string, string> {
    const settings = Object.fromEntries(values);
    const inHome = (path: string) => path && this.#home.resolve(path);
    if (settings.sysroot) settings.sysroot = inHome(settings.sysroot);
    if (settings.providerDir) settings.providerDir = settings.providerDir.split(':').map(inHome).join(':');
    return settings;
  }

  #lines(): string[] {
    let text: string;
    try {
      text = decodeText(readFileSync(this.path)).text.trimEnd();
    } catch (error) {
      if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return [];
      throw new Error(`cannot read ${this.path}: ${readProblem(error)}`);
    }
    const lines = text === '' ? [] : text.split('\n');
    const version = lines.map(assignmentIn).find((each) => each && sameName(each.name, VERSION_NAME))?.value;
    if (version !== undefined && version !== String(FORMAT_VERSION)) {
      throw new Error(
        `${this.path} has format version ${version}, and this release reads ${FORMAT_VERSION}; ` +
          'run the newer release that wrote it, or use another home',
      );
    }
    return lines;
  }
}
