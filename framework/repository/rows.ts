import { hasFlag } from '../model/class.js';
import { sameType } from '../model/class-check.js';
import { ClassError } from '../model/class-error.js';
import { Conformer } from '../model/conform.js';
import { messageOf } from '../model/errors.js';
import { type CimClass, CimInstance, type CimValue, type Property, type Shape } from '../model/objects.js';
import { type Keys, keysIdentity } from '../model/path.js';
import type { Schema, Schemas } from '../model/schema.js';
import { typeName } from '../model/types.js';
import { describeValue } from '../model/values.js';
import { decodeStored, encodeExactly } from './encoding.js';
import { keyOf } from './tables.js';

export function instanceKey(keys: Keys, namespace: string): string {
  return keyOf(keysIdentity(keys, namespace));
}

/** Names and values in turn, without the NULLs, so that a row outlives changes to its class. */
export function encodeRow({ shape, values }: CimInstance): Uint8Array {
  return encodeExactly(
    shape.properties.flatMap(({ name }, index) => ((values[index] ?? null) === null ? [] : [name, values[index]])),
  );
}

export function decodeRow(shape: Shape, bytes: Uint8Array): CimInstance {
  const fields = decodeStored(bytes) as CimValue[];
  const values = new Array<CimValue>(shape.properties.length).fill(null);
  for (let at = 0; at < fields.length; at += 2) {
    const index = shape.indexOf(fields[at] as string);
    if (index >= 0) values[index] = fields[at + 1] ?? null;
  }
  return new CimInstance(shape, values);
}

function keysKept(before: Shape, after: Shape): boolean {
  return (
    before.keyIndexes.length === after.keyIndexes.length &&
    Object.keys(before.keyTypes).every((name) => after.property(name)?.key)
  );
}

function valueProblem(value: CimValue, before: Property, after: Property | undefined, conformer: Conformer) {
  if (!after) return 'be dropped';
  if (!sameType(before, after) || !before.embedded !== !after.embedded) return `become ${typeName(after)}`;
  if (typeName(before) === typeName(after)) return undefined;
  try {
    conformer.value(value, after);
    return undefined;
  } catch (error) {
    return `become ${typeName(after)} (${messageOf(error)})`;
  }
}

/** Refuses if `instance`, in the shape that it was stored with, would lose anything in its class as it is now. */
export function checkRowSurvives(schemas: Schemas, schema: Schema, instance: CimInstance): void {
  const shape = schema.shape(instance.className) as Shape;
  if (shape === instance.shape) return;
  const refuse = (what: string, member?: string): never => {
    const place = { namespace: schema.namespace, className: shape.className, member };
    const cause = `${what} while the instance ${describeValue(instance.path)} is stored`;
    throw new ClassError('CLASS_HAS_INSTANCES', place, member ? `${cause} with a value for it` : cause);
  };
  if (hasFlag(schema.findClass(shape.className) as CimClass, 'Abstract')) refuse('it cannot become abstract');
  if (!keysKept(instance.shape, shape)) refuse('its keys cannot change');
  const conformer = new Conformer(schemas, schema.namespace, 'strict');
  for (const [index, property] of instance.shape.properties.entries()) {
    const value = instance.values[index] ?? null;
    const problem = value !== null && valueProblem(value, property, shape.property(property.name), conformer);
    if (problem) refuse(`it cannot ${problem}`, property.name);
  }
}
