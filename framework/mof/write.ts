import { DEFAULT_FLAVOR } from '../model/class.js';
import type { CimScalar, CimValue } from '../model/objects.js';
import {
  type CimClass,
  CimInstance,
  type Feature,
  type Flavor,
  isClass,
  type Method,
  type Parameter,
  type Property,
  type Qualifier,
  type QualifierDeclaration,
  SCOPES,
} from '../model/objects.js';
import type { TypeSpec } from '../model/types.js';
import { scalarText } from '../model/values.js';

const INDENT = '    ';
/** The most characters in one quoted piece of a long string, and in an array that stays on one line. */
const PIECE_LENGTH = 66;
const ESCAPES: Readonly<Record<string, string>> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };
/** Control characters are escaped so that a value cannot steer a terminal. */
const SPECIAL = /["\\\p{Cc}\u2028\u2029\ufeff]/gu;

/** A value as a MOF literal. Given an `indent`, long strings and arrays continue on lines that begin with it. */
export function valueToMof(value: CimValue, spec: TypeSpec, indent?: string): string {
  if (!Array.isArray(value)) return scalarToMof(value, spec, indent);
  const elements = value.map((element) => scalarToMof(element, spec, indent));
  let text = '';
  let width = 0;
  for (const element of elements) {
    const wrap = indent !== undefined && width + element.length > PIECE_LENGTH;
    if (text !== '') text += wrap ? `,\n${indent}` : ', ';
    text += element;
    width = (wrap ? 0 : width) + element.length + 2;
  }
  return `{${text}}`;
}

/** `instance of Class { ... };` with one property a line, and a final line end. */
export function instanceToMof(instance: CimInstance): string {
  const lines = assignments(instance, INDENT + INDENT).map((line) => `${INDENT}${line}\n`);
  return `instance of ${instance.className}\n{\n${lines.join('')}};\n`;
}

/** A class with the members and qualifiers that it carries, inherited or not, and a final line end. */
export function classToMof(cimClass: CimClass): string {
  const qualifiers = (given: readonly Qualifier[], indent: string): string => {
    const items = given.map((qualifier) => qualifierUse(qualifier, indent + INDENT));
    if (items.length === 0) return indent;
    const oneLine = items.join(', ');
    return `${indent}[${oneLine.length > PIECE_LENGTH ? items.join(`,\n${indent} `) : oneLine}]\n${indent}`;
  };
  const element = (one: Parameter, indent: string) => qualifiers(one.qualifiers, indent) + typedName(one);
  const property = (one: Property) => `${element(one, INDENT)}${initializer(one, INDENT + INDENT)};\n`;
  const method = (one: Method) => {
    const parameters = one.parameters.map((parameter) => `\n${element(parameter, INDENT + INDENT)}`);
    return `${element(one, INDENT)}(${parameters.join(',')});\n`;
  };
  const members = [...cimClass.properties.map(property), ...cimClass.methods.map(method)];
  const parent = cimClass.superclass ? ` : ${cimClass.superclass}` : '';
  return `${qualifiers(cimClass.qualifiers, '')}class ${cimClass.name}${parent}\n{\n${members.join('\n')}};\n`;
}

/** A qualifier declaration, with a final line end. */
export function qualifierToMof(declaration: QualifierDeclaration): string {
  const { name, type, scopes, flavor } = declaration;
  const scope = SCOPES.every((one) => scopes.includes(one)) ? 'any' : scopes.join(', ');
  const head = `Qualifier ${name} : ${type}${arraySuffix(declaration)}${initializer(declaration, INDENT)}`;
  return `${head}, Scope(${scope}), Flavor(${flavorWords(flavor).join(', ')});\n`;
}

function assignments({ shape, values }: CimInstance, indent?: string): string[] {
  return shape.properties.map((spec, index) => `${spec.name} = ${valueToMof(values[index] ?? null, spec, indent)};`);
}

function scalarToMof(value: CimScalar | null, spec: TypeSpec, indent: string | undefined): string {
  if (value === null) return 'NULL';
  if (value instanceof CimInstance) {
    return quoted(['instance of', value.className, '{', ...assignments(value), '};'].join(' '), indent);
  }
  if (isClass(value)) return quoted(classToMof(value), indent);
  if (typeof value === 'string' && spec.type === 'char16') return value === "'" ? "'\\''" : `'${escaped(value)}'`;
  const text = scalarText(value, spec.type);
  return typeof value === 'string' || typeof value === 'object' ? quoted(text, indent) : text;
}

function escaped(text: string): string {
  return text.replace(SPECIAL, (char) => {
    if (char === '"' || char === '\\') return `\\${char}`;
    return ESCAPES[char] ?? `\\x${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
  });
}

function quoted(text: string, indent: string | undefined): string {
  const pieces: string[] = [];
  let start = 0;
  while (indent !== undefined && text.length - start > PIECE_LENGTH) {
    const window = text.slice(start, start + PIECE_LENGTH);
    // A piece ends after a line end or a space if it can, and never inside a surrogate pair.
    const length = window.indexOf('\n') + 1 || window.lastIndexOf(' ') + 1 || PIECE_LENGTH;
    const end = start + length - ((text.codePointAt(start + length - 1) as number) > 0xffff ? 1 : 0);
    pieces.push(text.slice(start, end));
    start = end;
  }
  pieces.push(text.slice(start));
  return pieces.map((piece) => `"${escaped(piece)}"`).join(`\n${indent}`);
}

function arraySuffix({ isArray, arraySize }: TypeSpec): string {
  return isArray ? `[${arraySize ?? ''}]` : '';
}

function typedName(element: Feature): string {
  const type = element.type === 'reference' ? `${element.referenceClass ?? 'object'} REF` : element.type;
  return `${type} ${element.name}${arraySuffix(element)}`;
}

function initializer(element: Property | QualifierDeclaration, indent: string): string {
  const { value } = element;
  return value === undefined ? '' : ` = ${valueToMof(value, element, indent)}`;
}

function qualifierUse(qualifier: Qualifier, indent: string): string {
  const { name, value, flavor } = qualifier;
  const literal = valueToMof(value, qualifier, indent);
  let text = name;
  if (value !== true) text += Array.isArray(value) ? ` ${literal}` : ` (${literal})`;
  const usual = flavorWords(DEFAULT_FLAVOR);
  const special = flavorWords(flavor).filter((word) => !usual.includes(word));
  return special.length > 0 ? `${text} : ${special.join(' ')}` : text;
}

function flavorWords({ overridable, toSubclass, translatable }: Flavor): string[] {
  const words = [overridable ? 'EnableOverride' : 'DisableOverride', toSubclass ? 'ToSubclass' : 'Restricted'];
  return translatable ? [...words, 'Translatable'] : words;
}
