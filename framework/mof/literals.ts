import { CimError } from '../model/errors.js';
import type { CimValue } from '../model/objects.js';
import { type TypeSpec, typeName } from '../model/types.js';
import { convertValue } from '../model/values.js';
import type { Literal, ScalarLiteral } from './syntax.js';

/** Whether a literal is or holds an alias or an instance, which mean nothing until the classes are known. */
export function holdsObject(literal: Literal): boolean {
  return Array.isArray(literal) ? literal.some(holdsObject) : typeof literal === 'object' && literal !== null;
}

/** The value of a literal that needs no schema. */
export function simpleValue(literal: Literal, spec: TypeSpec): CimValue {
  if (holdsObject(literal)) throw new CimError('TYPE_MISMATCH', `an alias or instance does not fit ${typeName(spec)}`);
  return convertValue(spec.type === 'char16' ? mapLiteral(literal, character) : literal, spec);
}

export function mapLiteral<T>(literal: Literal, convert: (scalar: ScalarLiteral) => T): T | T[] {
  return Array.isArray(literal) ? literal.map((scalar) => convert(scalar)) : convert(literal);
}

/** A character may be given by its code. */
function character(scalar: ScalarLiteral): ScalarLiteral {
  return typeof scalar === 'bigint' && scalar >= 0 && scalar <= 0xffff ? String.fromCharCode(Number(scalar)) : scalar;
}
