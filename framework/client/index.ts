export { CimDateTime } from '../model/datetime.js';
export { CimError, type CimStatus } from '../model/errors.js';
export type {
  CimClass,
  CimValue,
  Flavor,
  InputProperties,
  InputValue,
  Method,
  Parameter,
  Property,
  Qualifier,
  QualifierDeclaration,
} from '../model/objects.js';
export { CimInstance } from '../model/objects.js';
export type {
  AssociatorFilter,
  CallOptions,
  ClassOptions,
  ClassWithPath,
  DeepOption,
  InstanceOptions,
  MethodResult,
  OpenOptions,
  Operations,
  Page,
  PathLike,
  ReferenceFilter,
} from '../model/operations.js';
export { CimPath, type InputKeys, type Keys, type KeyValue } from '../model/path.js';
export type { Results } from '../model/results.js';
export type { CimType, TypeSpec } from '../model/types.js';
export { CimClient } from './client.js';
export { ClientError, ConnectionError, HttpError, ProtocolError, TlsError } from './errors.js';
export { type CimListener, type ListenerOptions, startListener } from './listener.js';
export {
  type MetricEntry,
  type MetricList,
  MetricListError,
  type MetricReading,
  type MetricRequest,
  type MetricStatus,
  openMetricList,
} from './metric-list.js';
export type { CertificateCheck, ClientOptions, TlsOptions } from './options.js';
