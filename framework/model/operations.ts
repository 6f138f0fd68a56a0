import type { CimClass, CimInstance, CimValue, InputProperties, InputValue, QualifierDeclaration } from './objects.js';
import type { CimPath } from './path.js';
import type { Results } from './results.js';
import type { TypeSpec } from './types.js';

/** A path, or its text. */
export type PathLike = CimPath | string;

export interface CallOptions {
  /** Used where the path has none. The default is the session's, usually `root/cimv2`. */
  readonly namespace?: string;
  readonly signal?: AbortSignal;
  /** Language tags that the caller accepts, best first. */
  readonly languages?: readonly string[];
  /** The languages of the text that the caller sends. */
  readonly contentLanguages?: readonly string[];
  /** Told the languages of the reply, where a provider states them, before the results that they apply to. */
  readonly onContentLanguage?: (tags: readonly string[]) => void;
}

export interface InstanceOptions extends CallOptions {
  /** The properties wanted; all of them if undefined. */
  readonly propertyList?: readonly string[];
  /** Default false. */
  readonly includeClassOrigin?: boolean;
}

export interface ClassOptions extends InstanceOptions {
  /** Leave out what is inherited. Default false. */
  readonly localOnly?: boolean;
  /** Default true. */
  readonly includeQualifiers?: boolean;
}

export interface DeepOption {
  /** For classes: all descendants, default false. For instances: the properties that subclasses add, default true. */
  readonly deepInheritance?: boolean;
}

export interface ReferenceFilter {
  /** The association class, or an ancestor of it. */
  readonly resultClass?: string;
  /** The reference property that points at the source. */
  readonly role?: string;
}

export interface AssociatorFilter {
  readonly assocClass?: string;
  /** The class at the far end, or an ancestor of it. */
  readonly resultClass?: string;
  readonly role?: string;
  readonly resultRole?: string;
}

export interface OpenOptions extends CallOptions {
  /** How many results the reply to the open may hold. Default 0. */
  readonly maxObjectCount?: number;
  /** Seconds that the enumeration stays open between calls. */
  readonly operationTimeout?: number;
  readonly continueOnError?: boolean;
  readonly filterQueryLanguage?: string;
  readonly filterQuery?: string;
}

/** One reply of a pulled enumeration. */
export interface Page<T> {
  readonly items: readonly T[];
  /** Undefined at the end of the sequence. */
  readonly context?: string;
  /** From `openQueryInstances`, when asked for. */
  readonly queryResultClass?: CimClass;
}

export interface ClassWithPath {
  readonly path: CimPath;
  readonly cimClass: CimClass;
}

export interface MethodResult {
  readonly returnValue: CimValue;
  /** The output parameters by name. */
  readonly out: Readonly<Record<string, CimValue>>;
  readonly returnType: TypeSpec;
  readonly outTypes: Readonly<Record<string, TypeSpec>>;
}

/**
 * The CIM operations, free of any wire format. The broker, the client and a provider's `ctx.cim` all offer them.
 * Returned instances and paths carry their namespace. Failures are `CimError`s.
 */
export interface Operations {
  getClass(className: string, options?: ClassOptions): Promise<CimClass>;
  enumerateClasses(className?: string, options?: ClassOptions & DeepOption): Results<CimClass>;
  enumerateClassNames(className?: string, options?: CallOptions & DeepOption): Results<string>;
  createClass(cimClass: CimClass, options?: CallOptions): Promise<void>;
  modifyClass(cimClass: CimClass, options?: CallOptions): Promise<void>;
  deleteClass(className: string, options?: CallOptions): Promise<void>;

  getQualifier(name: string, options?: CallOptions): Promise<QualifierDeclaration>;
  enumerateQualifiers(options?: CallOptions): Results<QualifierDeclaration>;
  setQualifier(declaration: QualifierDeclaration, options?: CallOptions): Promise<void>;
  deleteQualifier(name: string, options?: CallOptions): Promise<void>;

  getInstance(path: PathLike, options?: InstanceOptions): Promise<CimInstance>;
  enumerateInstances(className: string, options?: InstanceOptions & DeepOption): Results<CimInstance>;
  enumerateInstanceNames(className: string, options?: CallOptions): Results<CimPath>;
  createInstance(instance: CimInstance, options?: CallOptions): Promise<CimPath>;
  /** Changes the properties that `changes` carries or, given `propertyList`, exactly those. */
  modifyInstance(path: PathLike, changes: CimInstance | InputProperties, options?: InstanceOptions): Promise<void>;
  deleteInstance(path: PathLike, options?: CallOptions): Promise<void>;
  getProperty(path: PathLike, name: string, options?: CallOptions): Promise<CimValue>;
  setProperty(path: PathLike, name: string, value: InputValue, options?: CallOptions): Promise<void>;

  associators(path: PathLike, options?: InstanceOptions & AssociatorFilter): Results<CimInstance>;
  references(path: PathLike, options?: InstanceOptions & ReferenceFilter): Results<CimInstance>;
  /** Given a class path, these two return class paths. */
  associatorNames(path: PathLike, options?: CallOptions & AssociatorFilter): Results<CimPath>;
  referenceNames(path: PathLike, options?: CallOptions & ReferenceFilter): Results<CimPath>;
  /** Associators and References at class level. */
  associatorClasses(className: string, options?: ClassOptions & AssociatorFilter): Results<ClassWithPath>;
  referenceClasses(className: string, options?: ClassOptions & ReferenceFilter): Results<ClassWithPath>;

  execQuery(language: string, query: string, options?: CallOptions): Results<CimInstance>;
  invokeMethod(path: PathLike, method: string, args?: InputProperties, options?: CallOptions): Promise<MethodResult>;

  openEnumerateInstances(
    className: string,
    options?: OpenOptions & InstanceOptions & DeepOption,
  ): Promise<Page<CimInstance>>;
  openEnumerateInstancePaths(className: string, options?: OpenOptions): Promise<Page<CimPath>>;
  openAssociatorInstances(
    path: PathLike,
    options?: OpenOptions & InstanceOptions & AssociatorFilter,
  ): Promise<Page<CimInstance>>;
  openAssociatorInstancePaths(path: PathLike, options?: OpenOptions & AssociatorFilter): Promise<Page<CimPath>>;
  openReferenceInstances(
    path: PathLike,
    options?: OpenOptions & InstanceOptions & ReferenceFilter,
  ): Promise<Page<CimInstance>>;
  openReferenceInstancePaths(path: PathLike, options?: OpenOptions & ReferenceFilter): Promise<Page<CimPath>>;
  openQueryInstances(
    language: string,
    query: string,
    options?: OpenOptions & { readonly returnQueryResultClass?: boolean },
  ): Promise<Page<CimInstance>>;
  pullInstancesWithPath(context: string, maxObjectCount: number, options?: CallOptions): Promise<Page<CimInstance>>;
  pullInstancePaths(context: string, maxObjectCount: number, options?: CallOptions): Promise<Page<CimPath>>;
  pullInstances(context: string, maxObjectCount: number, options?: CallOptions): Promise<Page<CimInstance>>;
  closeEnumeration(context: string, options?: CallOptions): Promise<void>;
  /** How many results remain, or `null` where that is not known yet. */
  enumerationCount(context: string, options?: CallOptions): Promise<bigint | null>;
}

export type OperationName = keyof Operations;

/** The pulled enumerations that may be open at once. */
export const MAX_OPEN_ENUMERATIONS = 2000;
export const MAX_OPEN_PER_USER = 500;
