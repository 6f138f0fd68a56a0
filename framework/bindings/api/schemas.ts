import { STATUS_CODES } from '../../model/errors.js';

const text = { type: 'string' };
const textOrNull = { type: ['string', 'null'] };
const flag = { type: 'boolean' };
const integer = { type: 'integer' };
const list = (items: object) => ({ type: 'array', items });
const record = (properties: Record<string, object>, optional: Record<string, object> = {}) => ({
  type: 'object',
  required: Object.keys(properties),
  properties: { ...properties, ...optional },
});

export const schemaRef = (name: string) => ({ $ref: `#/components/schemas/${name}` });

const value = schemaRef('Value');
const values = schemaRef('Values');
const classSummary = {
  name: text,
  superclass: textOrNull,
  kind: { enum: ['class', 'association', 'indication'] },
  abstract: flag,
};
const feature = { name: text, type: text, array: flag, referenceClass: textOrNull, qualifiers: values };

/** The JSON Schemas of requests and replies. */
export const SCHEMAS = {
  Value: {
    description: 'Datetimes, references, NaN, INF, -INF and integers beyond 2^53 are strings.',
    anyOf: [{ type: ['string', 'number', 'boolean', 'null'] }, schemaRef('Instance'), list(value)],
  },
  Values: { type: 'object', additionalProperties: value },
  Instance: record({ class: text, properties: values }, { path: textOrNull }),
  Instances: record({ items: list(schemaRef('Instance')), next: textOrNull }),
  Created: record({ path: text }),
  MethodResult: record({ returnValue: value, out: values }),
  Namespaces: record({ items: list(text) }),
  Classes: record({ items: list(record(classSummary)) }),
  Class: record({
    ...classSummary,
    qualifiers: values,
    properties: list(record({ ...feature, origin: text, key: flag, default: value })),
    methods: list(record({ ...feature, origin: text, parameters: list(record({ ...feature, in: flag, out: flag })) })),
  }),
  Module: record({
    name: text,
    status: { enum: ['ok', 'degraded', 'stopped'] },
    lastError: textOrNull,
    vendor: textOrNull,
    version: textOrNull,
    location: text,
    group: textOrNull,
    classes: list(text),
    processIds: list(integer),
  }),
  Modules: record({
    items: list(schemaRef('Module')),
    refused: list(record({ path: text, module: textOrNull, reason: textOrNull })),
  }),
  Log: record({ items: list(record({ time: text, level: text, message: text })) }),
  Server: record({ version: text, host: text, user: record({ name: text, role: text }), openapi: text }),
  OpenApi: { type: 'object' },
  Error: record({
    error: record(
      { status: { enum: Object.keys(STATUS_CODES).map((name) => `CIM_ERR_${name}`) }, code: integer, message: text },
      { details: list(schemaRef('Instance')) },
    ),
  }),
};

export type SchemaName = keyof typeof SCHEMAS;
