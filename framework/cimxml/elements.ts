import { isIdentifier } from '../model/names.js';
import { describeValue } from '../model/values.js';

export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: XmlElement[];
  text: string;
}

/** A message that cannot be read. `fault` is the value that DSP0200 gives the `CIMError` header for it. */
export class XmlError extends Error {
  override name = 'XmlError';
  readonly fault: string;

  constructor(message: string, fault = 'request-not-valid') {
    super(message);
    this.fault = fault;
  }
}

const PROPERTIES = 'QUALIFIER PROPERTY PROPERTY.ARRAY PROPERTY.REFERENCE';
const ARGUMENT = 'VALUE VALUE.ARRAY VALUE.REFERENCE CLASSNAME INSTANCENAME CLASS INSTANCE VALUE.NAMEDINSTANCE';

/** The children that DSP0203 allows in each element of a message. The rest are empty or hold text. */
const CONTENT = {
  CIM: 'MESSAGE',
  MESSAGE: 'SIMPLEREQ MULTIREQ SIMPLERSP SIMPLEEXPREQ MULTIEXPREQ SIMPLEEXPRSP',
  MULTIREQ: 'SIMPLEREQ',
  SIMPLEREQ: 'CORRELATOR METHODCALL IMETHODCALL',
  CORRELATOR: 'VALUE',
  METHODCALL: 'LOCALCLASSPATH LOCALINSTANCEPATH PARAMVALUE',
  IMETHODCALL: 'LOCALNAMESPACEPATH IPARAMVALUE',
  PARAMVALUE: `${ARGUMENT} VALUE.REFARRAY`,
  IPARAMVALUE: `${ARGUMENT} QUALIFIER.DECLARATION`,
  SIMPLERSP: 'METHODRESPONSE IMETHODRESPONSE',
  METHODRESPONSE: 'ERROR RETURNVALUE PARAMVALUE',
  IMETHODRESPONSE: 'ERROR IRETURNVALUE PARAMVALUE',
  ERROR: 'INSTANCE',
  RETURNVALUE: 'VALUE VALUE.REFERENCE',
  IRETURNVALUE: `${ARGUMENT} QUALIFIER.DECLARATION OBJECTPATH INSTANCEPATH VALUE.OBJECT VALUE.OBJECTWITHPATH VALUE.OBJECTWITHLOCALPATH VALUE.INSTANCEWITHPATH`,
  MULTIEXPREQ: 'SIMPLEEXPREQ',
  SIMPLEEXPREQ: 'CORRELATOR EXPMETHODCALL',
  EXPMETHODCALL: 'EXPPARAMVALUE',
  EXPPARAMVALUE: 'INSTANCE',
  SIMPLEEXPRSP: 'EXPMETHODRESPONSE',
  EXPMETHODRESPONSE: 'ERROR IRETURNVALUE',
  'VALUE.ARRAY': 'VALUE VALUE.NULL',
  'VALUE.REFARRAY': 'VALUE.REFERENCE VALUE.NULL',
  'VALUE.REFERENCE': 'CLASSPATH LOCALCLASSPATH CLASSNAME INSTANCEPATH LOCALINSTANCEPATH INSTANCENAME',
  'VALUE.OBJECT': 'CLASS INSTANCE',
  'VALUE.NAMEDINSTANCE': 'INSTANCENAME INSTANCE',
  'VALUE.INSTANCEWITHPATH': 'INSTANCEPATH INSTANCE',
  'VALUE.OBJECTWITHPATH': 'CLASSPATH CLASS INSTANCEPATH INSTANCE',
  'VALUE.OBJECTWITHLOCALPATH': 'LOCALCLASSPATH CLASS LOCALINSTANCEPATH INSTANCE',
  NAMESPACEPATH: 'HOST LOCALNAMESPACEPATH',
  LOCALNAMESPACEPATH: 'NAMESPACE',
  CLASSPATH: 'NAMESPACEPATH CLASSNAME',
  LOCALCLASSPATH: 'LOCALNAMESPACEPATH CLASSNAME',
  INSTANCEPATH: 'NAMESPACEPATH INSTANCENAME',
  LOCALINSTANCEPATH: 'LOCALNAMESPACEPATH INSTANCENAME',
  OBJECTPATH: 'INSTANCEPATH CLASSPATH',
  INSTANCENAME: 'KEYBINDING KEYVALUE VALUE.REFERENCE',
  KEYBINDING: 'KEYVALUE VALUE.REFERENCE',
  CLASS: `${PROPERTIES} METHOD`,
  INSTANCE: PROPERTIES,
  QUALIFIER: 'VALUE VALUE.ARRAY',
  'QUALIFIER.DECLARATION': 'SCOPE VALUE VALUE.ARRAY',
  PROPERTY: 'QUALIFIER VALUE',
  'PROPERTY.ARRAY': 'QUALIFIER VALUE.ARRAY',
  'PROPERTY.REFERENCE': 'QUALIFIER VALUE.REFERENCE',
  METHOD: 'QUALIFIER PARAMETER PARAMETER.REFERENCE PARAMETER.ARRAY PARAMETER.REFARRAY',
  PARAMETER: 'QUALIFIER',
  'PARAMETER.REFERENCE': 'QUALIFIER',
  'PARAMETER.ARRAY': 'QUALIFIER',
  'PARAMETER.REFARRAY': 'QUALIFIER',
};
const CHILDREN = new Map(Object.entries(CONTENT).map(([name, children]) => [name, new Set(children.split(' '))]));

export function mayHold(parent: string, child: string): boolean {
  return CHILDREN.get(parent)?.has(child) ?? false;
}

export function holdsText(name: string): boolean {
  return name === 'VALUE' || name === 'KEYVALUE' || name === 'HOST';
}

export function expectElement(element: XmlElement, ...names: string[]): XmlElement {
  if (names.includes(element.name)) return element;
  throw new XmlError(`${element.name.slice(0, 80)} stands where ${names.join(' or ')} must be`);
}

export function requireAttribute(element: XmlElement, name: string): string {
  const value = element.attributes[name];
  if (value === undefined) throw new XmlError(`${element.name} lacks the attribute ${name}`);
  return value;
}

/** An attribute that holds the name of a class, property, method, parameter or qualifier. */
export function nameAttribute(element: XmlElement, name = 'NAME'): string {
  const value = requireAttribute(element, name);
  if (!isIdentifier(value)) throw new XmlError(`${describeValue(value)} in ${element.name} is not a CIM name`);
  return value;
}

export function flagAttribute(element: XmlElement, name: string, fallback = false): boolean {
  const value = element.attributes[name];
  return value === undefined ? fallback : readBoolean(value, `the attribute ${name} of ${element.name}`);
}

export function readBoolean(text: string, place: string): boolean {
  const word = text.trim().toLowerCase();
  if (word === 'true' || word === 'false') return word === 'true';
  throw new XmlError(`${place} must be TRUE or FALSE, not ${describeValue(text)}`);
}

export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  return element.children.filter((child) => child.name === name);
}

/** The one child, if there is any, apart from those named `beside`. */
export function optionalChild(element: XmlElement, beside?: string): XmlElement | undefined {
  let found: XmlElement | undefined;
  for (const child of element.children) {
    if (child.name === beside) continue;
    if (found) throw new XmlError(`${element.name} holds ${child.name} after ${found.name}, but has room for one`);
    found = child;
  }
  return found;
}

export function onlyChild(element: XmlElement, beside?: string): XmlElement {
  const child = optionalChild(element, beside);
  if (!child) throw new XmlError(`${element.name} is empty`);
  return child;
}

export function twoChildren(element: XmlElement): readonly [XmlElement, XmlElement] {
  if (element.children.length !== 2) throw new XmlError(`${element.name} must hold two elements`);
  return element.children as [XmlElement, XmlElement];
}
