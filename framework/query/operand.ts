import type { CimInstance, CimValue, Property } from '../model/objects.js';
import { isIntegerType, isNumericType, type TypeSpec } from '../model/types.js';

/** What a query tells types apart by. An `unknown` is checked only when the query runs. */
export type Kind = 'integer' | 'real' | 'string' | 'boolean' | 'datetime' | 'reference' | 'instance' | 'unknown';

/** A compiled expression. */
export interface Operand {
  readonly kind: Kind;
  /** Undefined where that is not known. */
  readonly isArray: boolean | undefined;
  /** `element` is what an enclosing ANY or EVERY tries. */
  readonly read: (instance: CimInstance, element: CimValue) => CimValue;
  /** The declaration that it reads, if it is a property or an element of one. */
  readonly property?: Property;
}

export function scalar(kind: Kind, read: Operand['read']): Operand {
  return { kind, isArray: false, read };
}

export function kindOf({ type, embedded }: TypeSpec): Kind {
  if (embedded) return 'instance';
  if (isNumericType(type)) return isIntegerType(type) ? 'integer' : 'real';
  return type === 'char16' ? 'string' : (type as Kind);
}

export function isNumber(kind: Kind): boolean {
  return kind === 'integer' || kind === 'real';
}

/** Whether an operand may be a single value of one of these kinds. */
export function mayBe({ kind, isArray }: Operand, ...kinds: readonly Kind[]): boolean {
  return !isArray && (kind === 'unknown' || kinds.includes(kind));
}

export function describeOperand({ kind, isArray, property }: Operand): string {
  const type = kind === 'unknown' ? 'value' : kind;
  const what = isArray ? `an array of ${type}s` : `${type.startsWith('i') ? 'an' : 'a'} ${type}`;
  return property ? `${property.name} (${what})` : what;
}
