export const INTEGER_RANGES = {
  uint8: [0, 0xff],
  sint8: [-0x80, 0x7f],
  uint16: [0, 0xffff],
  sint16: [-0x8000, 0x7fff],
  uint32: [0, 0xffffffff],
  sint32: [-0x80000000, 0x7fffffff],
  uint64: [0, 2n ** 64n - 1n],
  sint64: [-(2n ** 63n), 2n ** 63n - 1n],
} as const;

export type IntegerType = keyof typeof INTEGER_RANGES;
export type CimType = IntegerType | 'real32' | 'real64' | 'boolean' | 'string' | 'char16' | 'datetime' | 'reference';

const OTHER_TYPES = new Set(['real32', 'real64', 'boolean', 'string', 'char16', 'datetime', 'reference']);

export function isIntegerType(type: string): type is IntegerType {
  return Object.hasOwn(INTEGER_RANGES, type);
}

export function isNumericType(type: string): boolean {
  return isIntegerType(type) || type === 'real32' || type === 'real64';
}

export function isCimType(type: string): type is CimType {
  return isIntegerType(type) || OTHER_TYPES.has(type);
}

/** What a property, parameter, return value or qualifier may hold. */
export interface TypeSpec {
  readonly type: CimType;
  readonly isArray?: boolean;
  /** The length of a fixed-size array. */
  readonly arraySize?: number;
  readonly referenceClass?: string;
  /** Set on strings that hold an instance (`EmbeddedInstance`) or an instance or class (`EmbeddedObject`). */
  readonly embedded?: 'instance' | 'object';
  readonly embeddedClass?: string;
}

/** A type as MOF writes it, for messages. */
export function typeName(spec: TypeSpec): string {
  let name: string = spec.type;
  if (spec.type === 'reference') name = `${spec.referenceClass ?? 'object'} REF`;
  else if (spec.embedded) name = `embedded ${spec.embeddedClass ?? spec.embedded}`;
  return spec.isArray ? `${name}[${spec.arraySize ?? ''}]` : name;
}
