import type { CimClient } from '../../../client/client.js';
import { CimError, hasStatus, messageOf } from '../../../model/errors.js';
import { isIdentifier } from '../../../model/names.js';
import type { CimClass } from '../../../model/objects.js';
import type { CallOptions, Operations } from '../../../model/operations.js';
import { describeValue } from '../../../model/values.js';
import { inputError } from './exit.js';
import type { Options } from './options.js';
import type { Printer } from './printer.js';
import { type PropertiesOf, ValueReader } from './values.js';

/** One run of an operation. */
export interface Invocation {
  readonly cim: CimClient;
  readonly options: Options;
  readonly namespace: string;
  /** The first word after the operation's name. Empty if there is none. */
  readonly target: string;
  readonly words: readonly string[];
  readonly printer: Printer;
}

export function className(text: string): string {
  if (isIdentifier(text)) return text;
  throw inputError(`${describeValue(text)} is not a class name`);
}

/** The parameters that all reads of instances share. */
export function readOptions({ namespace, options: { propertyList, includeClassOrigin } }: Invocation) {
  return { namespace, propertyList, includeClassOrigin };
}

/** A class with all that it inherits. Its absence is reported as an operation on an instance would report it. */
export async function wholeClass(cim: Operations, name: string, options: CallOptions): Promise<CimClass> {
  try {
    return await cim.getClass(name, { ...options, localOnly: false, includeQualifiers: true });
  } catch (error) {
    throw hasStatus(error, 'NOT_FOUND') ? new CimError('INVALID_CLASS', messageOf(error)) : error;
  }
}

export function propertiesOf({ name, properties }: CimClass): Awaited<ReturnType<PropertiesOf>> {
  return { className: name, lacks: `${name} has no property`, list: properties };
}

export function valueReader(cim: Operations, namespace: string): ValueReader {
  return new ValueReader(async (name) => propertiesOf(await wholeClass(cim, name, { namespace })));
}
