import { hasFlag, isInput, isOutput } from '../../model/class.js';
import { MAX_VALUE_DEPTH } from '../../model/conform.js';
import { type Json, toJson } from '../../model/json.js';
import type { CimScalar, CimValue } from '../../model/objects.js';
import { type CimClass, CimInstance, type Feature, type Qualified } from '../../model/objects.js';
import { describeValue } from '../../model/values.js';
import { invalid } from './parameters.js';

type JsonObject = Record<string, Json>;

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Like `toJson`, except that an embedded instance keeps its class. */
export function valueJson(value: CimValue): Json {
  if (value instanceof CimInstance) return instanceJson(value);
  return Array.isArray(value) ? value.map(valueJson) : toJson(value);
}

export function valuesJson(values: Readonly<Record<string, CimValue>>): JsonObject {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, valueJson(value)]));
}

export function instanceJson({ className, path, properties }: CimInstance): JsonObject {
  return { class: className, path: path?.toString() ?? null, properties: valuesJson(properties) };
}

/** The values of a request's body. The broker reads text as the declared type. */
export function readValues(object: Readonly<JsonObject>, depth = 0): Record<string, CimValue> {
  if (depth > MAX_VALUE_DEPTH) throw invalid(`values nest deeper than ${MAX_VALUE_DEPTH} levels`);
  const entries = Object.entries(object).map(([name, value]) => {
    const read = (element: Json) => readScalar(name, element, depth);
    return [name, Array.isArray(value) ? value.map(read) : read(value)];
  });
  return Object.fromEntries(entries);
}

function readScalar(name: string, value: Json, depth: number): CimScalar | null {
  const refuse = (cause: string) => invalid(`${describeValue(name)} ${cause}`);
  if (Array.isArray(value)) throw refuse('has an array inside an array');
  if (typeof value === 'number' && !Number.isFinite(value)) throw refuse('has a number that is out of range');
  if (!isObject(value)) return value;
  if (typeof value.class !== 'string' || !isObject(value.properties)) {
    throw refuse('has an object that is no instance; write {"class": "…", "properties": {…}}');
  }
  return CimInstance.from(value.class, readValues(value.properties, depth + 1));
}

export function classSummary(cimClass: CimClass): JsonObject {
  const kind = ['association', 'indication'].find((flag) => hasFlag(cimClass, flag)) ?? 'class';
  return {
    name: cimClass.name,
    superclass: cimClass.superclass ?? null,
    kind,
    abstract: hasFlag(cimClass, 'Abstract'),
  };
}

export function classJson(cimClass: CimClass): JsonObject {
  return {
    ...classSummary(cimClass),
    qualifiers: qualifiersJson(cimClass),
    properties: cimClass.properties.map((property) => ({
      ...featureJson(property),
      origin: property.classOrigin ?? cimClass.name,
      key: property.key === true,
      default: valueJson(property.value ?? null),
    })),
    methods: cimClass.methods.map((method) => ({
      ...featureJson(method),
      origin: method.classOrigin ?? cimClass.name,
      parameters: method.parameters.map((each) => ({ ...featureJson(each), in: isInput(each), out: isOutput(each) })),
    })),
  };
}

function featureJson(feature: Feature): JsonObject {
  const { name, type, isArray = false, referenceClass = null } = feature;
  return { name, type, array: isArray, referenceClass, qualifiers: qualifiersJson(feature) };
}

function qualifiersJson({ qualifiers }: Qualified): JsonObject {
  return Object.fromEntries(qualifiers.map(({ name, value }) => [name, toJson(value)]));
}
