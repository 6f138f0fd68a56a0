import { CimError } from '../model/errors.js';
import { fold, sameName } from '../model/names.js';
import type { CimInstance } from '../model/objects.js';
import type { Page } from '../model/operations.js';
import { describeValue } from '../model/values.js';
import { boolean, type Setting, text } from './codecs.js';
import { childrenNamed, optionalChild, requireAttribute, type XmlElement, XmlError } from './elements.js';
import { INTRINSICS, type IntrinsicName, type IntrinsicParameter } from './intrinsics.js';
import { readClass } from './read.js';
import { classXml, parameterValueXml } from './write.js';
import { localNamespaceXml } from './write-paths.js';

/** An intrinsic method as a call of `Operations`. */
export interface IntrinsicCall {
  readonly operation: IntrinsicName;
  readonly args: unknown[];
  readonly options: Record<string, unknown>;
}

/** The content of `IMETHODCALL`. */
export function intrinsicCallXml({ operation, args, options }: IntrinsicCall, namespace: string): string {
  let xml = localNamespaceXml(namespace);
  let position = 0;
  for (const { name, codec, option, required, wireDefault, apiDefault, alwaysFalse } of INTRINSICS[operation]
    .parameters) {
    const value = alwaysFalse ? false : ((option ? options[option] : args[position++]) ?? apiDefault);
    if (value === undefined || value === null) {
      if (required) throw new CimError('INVALID_PARAMETER', `${operation} needs a value for ${name}`);
    } else if (value !== wireDefault) {
      xml += `<IPARAMVALUE NAME="${name}">${codec.write(value, { namespace })}</IPARAMVALUE>`;
    }
  }
  return xml;
}

const CLASS_LEVEL: Partial<Record<IntrinsicName, IntrinsicName>> = {
  associators: 'associatorClasses',
  references: 'referenceClasses',
};

const BY_METHOD = new Map<string, IntrinsicName>();
/** For each operation, the position of each parameter by its folded name. */
const POSITIONS = new Map<IntrinsicName, Map<string, number>>();
for (const operation of Object.keys(INTRINSICS) as IntrinsicName[]) {
  const { method, parameters } = INTRINSICS[operation];
  if (sameName(method, operation)) BY_METHOD.set(fold(method), operation);
  POSITIONS.set(operation, new Map(parameters.map(({ name }, index) => [fold(name), index])));
}

function findOperation(method: string, given: readonly XmlElement[]): IntrinsicName {
  const operation = BY_METHOD.get(fold(method));
  if (!operation) throw new CimError('NOT_SUPPORTED', `there is no intrinsic method ${describeValue(method)}`);
  const classLevel = CLASS_LEVEL[operation];
  const source = classLevel && given.find(({ attributes }) => sameName(attributes.NAME, 'ObjectName'));
  return classLevel && source?.children[0]?.name === 'CLASSNAME' ? classLevel : operation;
}

function readParameter(parameter: IntrinsicParameter, element: XmlElement | undefined, setting: Setting): unknown {
  const { name, codec, required, wireDefault } = parameter;
  const content = element && optionalChild(element);
  if (required && !element) throw new CimError('INVALID_PARAMETER', `the parameter ${name} is missing`);
  if (required && !content) throw new XmlError(`the parameter ${name} has no value`);
  // Some clients send an empty class name where they mean none.
  if (!content || (!required && content.name === 'CLASSNAME' && content.attributes.NAME === '')) return wireDefault;
  try {
    return codec.read(content, setting);
  } catch (error) {
    throw error instanceof XmlError ? new XmlError(`the parameter ${name}: ${error.message}`) : error;
  }
}

/** Reads the `IPARAMVALUE` elements of a call, with the defaults of DSP0200. */
export function readIntrinsicCall(method: string, given: readonly XmlElement[], setting: Setting): IntrinsicCall {
  const operation = findOperation(method, given);
  const { parameters } = INTRINSICS[operation];
  const elements: (XmlElement | undefined)[] = [];
  for (const element of given) {
    const name = requireAttribute(element, 'NAME');
    const position = POSITIONS.get(operation)?.get(fold(name));
    if (position === undefined) {
      throw new CimError('INVALID_PARAMETER', `${method} has no parameter ${describeValue(name)}`);
    }
    if (elements[position]) throw new CimError('INVALID_PARAMETER', `the parameter ${name} is given twice`);
    elements[position] = element;
  }
  const args: unknown[] = [];
  const options: Record<string, unknown> = {};
  let position = 0;
  for (const parameter of parameters) {
    const value = readParameter(parameter, elements[position++], setting);
    if (!parameter.option) args.push(value);
    else if (value !== undefined && value !== '' && !parameter.alwaysFalse) options[parameter.option] = value;
  }
  if (operation === 'modifyInstance') args.unshift((args[0] as CimInstance).givenPath);
  if (operation === 'setProperty') args[2] ??= null;
  return { operation, args, options };
}

/** The output parameters that follow the results of an open or a pull. */
export function pageEndXml({ context, queryResultClass }: Page<unknown>): string {
  return (
    parameterValueXml('EndOfSequence', context === undefined, { type: 'boolean' }) +
    parameterValueXml('EnumerationContext', context ?? '', { type: 'string' }) +
    (queryResultClass ? `<PARAMVALUE NAME="QueryResultClass">${classXml(queryResultClass)}</PARAMVALUE>` : '')
  );
}

export function readPage<T>(items: readonly T[], response: XmlElement, setting: Setting): Page<T> {
  const outputs = childrenNamed(response, 'PARAMVALUE');
  const output = (name: string) => outputs.find(({ attributes }) => sameName(attributes.NAME, name))?.children[0];
  const [end, context, resultClass] = ['EndOfSequence', 'EnumerationContext', 'QueryResultClass'].map(output);
  const page = resultClass ? { items, queryResultClass: readClass(resultClass) } : { items };
  if (end && boolean.read(end, setting)) return page;
  if (!context) throw new XmlError('the reply has neither EndOfSequence nor an EnumerationContext');
  return { ...page, context: text.read(context, setting) };
}
