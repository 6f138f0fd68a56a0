import { CimError } from '../../model/errors.js';
import { describeValue } from '../../model/values.js';

/** Every parameter of the API, with what it means. */
export const PARAMETERS = {
  class: 'A class name.',
  path: 'An object path, URL-encoded, such as Acme_Fan.Id=fan0.',
  method: 'A method name.',
  module: 'The name of a provider module.',
  page: 'From the `next` of the page before.',
  namespace: 'The default is root/cimv2.',
  superclass: 'Only the descendants of this class.',
  properties: 'The properties wanted, separated by commas. The default is all.',
  where: 'A condition in FQL, such as Rpm > 1000.',
  limit: 'The most items in the reply.',
  association: 'Only through this association class.',
  resultClass: 'Only instances of this class.',
  role: 'Only where this reference property points at the instance.',
  resultRole: 'Only what this reference property points at.',
  query: 'A SELECT statement.',
  language: 'WQL, which is the default, or CQL.',
} as const;

export type ParameterName = keyof typeof PARAMETERS;

export const invalid = (message: string) => new CimError('INVALID_PARAMETER', message);

/** The parameters in a request's path and query. A misspelt filter is refused, since it would give too much. */
export class Parameters {
  readonly #values: Map<string, string>;

  constructor(inPath: Iterable<[string, string]>, query: URLSearchParams, allowed: readonly string[]) {
    this.#values = new Map(inPath);
    for (const [name, value] of query) {
      if (!allowed.includes(name)) {
        throw invalid(`there is no parameter ${describeValue(name)} here; it takes ${allowed.join(', ') || 'none'}`);
      }
      if (this.#values.has(name)) throw invalid(`the parameter ${name} is given twice`);
      this.#values.set(name, value);
    }
  }

  get(name: ParameterName): string | undefined {
    return this.#values.get(name) || undefined;
  }

  require(name: ParameterName): string {
    const value = this.get(name);
    if (value === undefined) throw invalid(`the parameter ${name} is missing`);
    return value;
  }

  get propertyList(): string[] | undefined {
    return this.#values
      .get('properties')
      ?.split(',')
      .flatMap((name) => name.trim() || []);
  }

  get limit(): number | undefined {
    const text = this.get('limit');
    if (text === undefined) return undefined;
    if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
    throw invalid(`limit must be a whole number from 1 to 999999999, not ${describeValue(text)}`);
  }
}
