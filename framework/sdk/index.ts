export type { Caller } from '../model/caller.js';
export { CimDateTime } from '../model/datetime.js';
export { CimError, type CimStatus } from '../model/errors.js';
export type { CimClass, CimValue, InputProperties, InputValue } from '../model/objects.js';
export { CimInstance } from '../model/objects.js';
export type { MethodResult, Operations } from '../model/operations.js';
export { CimPath, type InputKeys, type Keys, type KeyValue } from '../model/path.js';
export type { Results } from '../model/results.js';
export { decodeText } from '../model/text.js';
export { cleanText } from '../model/values.js';
export { requiredValues } from '../query/required.js';
export type { Expression, Query } from '../query/tree.js';
export type { Context, ModuleStore, ProviderConfig, ProviderLog } from './context.js';
export { exportIndication } from './export.js';
export type { ActiveFilters, Consumer, Filter, IndicationContext } from './filters.js';
export {
  type ClassTypes,
  defineModule,
  defineProvider,
  type MethodReturn,
  type Module,
  type Provider,
  type Rows,
  type SomeProvider,
  type Untyped,
  type UserContext,
} from './module.js';
