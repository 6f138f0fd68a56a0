import type { ServerResponse } from 'node:http';
import type { BindingContext } from '../../http/binding.js';
import type { Json } from '../../model/json.js';
import type { CallOptions } from '../../model/operations.js';
import type { ParameterName, Parameters } from './parameters.js';
import type { SchemaName } from './schemas.js';

export interface ApiCall extends BindingContext {
  readonly parameters: Parameters;
  readonly options: CallOptions & { readonly signal: AbortSignal };
  /** Empty unless the route takes a body. */
  readonly body: Readonly<Record<string, Json>>;
  readonly response: ServerResponse;
}

/** One operation of the API. Both the dispatcher and the OpenAPI description read it. */
export interface Route {
  readonly method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** Below `/api`. A segment in braces is a parameter. */
  readonly path: string;
  readonly id: string;
  readonly summary: string;
  readonly query?: readonly ParameterName[];
  readonly takes?: SchemaName;
  /** Without one, the reply is 204. */
  readonly gives?: SchemaName | 'events';
  /** The default is 200. */
  readonly status?: number;
  /** Gives the reply's JSON, unless it has answered by itself or has nothing to say. */
  run(call: ApiCall): unknown;
}
