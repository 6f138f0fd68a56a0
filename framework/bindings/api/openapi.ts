import { packageVersion } from '../../config/package.js';
import { PARAMETERS, type ParameterName } from './parameters.js';
import type { Route } from './route.js';
import { SCHEMAS, type SchemaName, schemaRef } from './schemas.js';

const json = (name: SchemaName) => ({ 'application/json': { schema: schemaRef(name) } });

export function openApi(routes: readonly Route[]): object {
  const paths: Record<string, object> = {};
  for (const route of routes) {
    const path = `/api${route.path}`;
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation(route) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'cimbal', version: packageVersion() },
    security: [{ basic: [] }],
    paths,
    components: { schemas: SCHEMAS, securitySchemes: { basic: { type: 'http', scheme: 'basic' } } },
  };
}

function operation({ id, summary, path, query = [], takes, gives, status = gives ? 200 : 204 }: Route): object {
  const inPath = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => name as ParameterName);
  const content = gives === 'events' ? { 'text/event-stream': { schema: { type: 'string' } } } : gives && json(gives);
  return {
    operationId: id,
    summary,
    parameters: [...inPath.map((name) => parameter(name, 'path')), ...query.map((name) => parameter(name, 'query'))],
    requestBody: takes && { content: json(takes) },
    responses: {
      [status]: { description: 'Success.', content },
      default: { description: 'A failure, with its CIM status.', content: json('Error') },
    },
  };
}

function parameter(name: ParameterName, place: 'path' | 'query'): object {
  return {
    name,
    in: place,
    description: PARAMETERS[name],
    required: place === 'path' || name === 'query',
    schema: name === 'limit' ? { type: 'integer', minimum: 1 } : { type: 'string' },
  };
}
