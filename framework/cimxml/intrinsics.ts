import type { OperationName } from '../model/operations.js';
import * as codecs from './codecs.js';

/** One `IPARAMVALUE`. It fills the option named `option` or, without one, the operation's next argument. */
export interface IntrinsicParameter {
  readonly name: string;
  readonly codec: codecs.Codec;
  readonly option?: string;
  readonly required?: boolean;
  /** What DSP0200 takes when the parameter is absent. */
  readonly wireDefault?: boolean;
  /** What `Operations` takes when the option is absent, where that differs. */
  readonly apiDefault?: boolean;
  /** Deprecated: a server takes it as false whatever it says, and a client sends false. */
  readonly alwaysFalse?: boolean;
}

/** An intrinsic method of DSP0200, as both the server and the client see it. */
export interface Intrinsic {
  readonly method: string;
  readonly parameters: readonly IntrinsicParameter[];
  /** For what `IRETURNVALUE` holds. Undefined if the method returns nothing. */
  readonly result?: codecs.Codec;
  /** Whether it answers with one page of a pulled enumeration. */
  readonly paged?: boolean;
}

export type IntrinsicName = Exclude<OperationName, 'invokeMethod'>;

const argument = (name: string, codec: codecs.Codec, required = true): IntrinsicParameter => ({
  name,
  codec,
  required,
});

function option(name: string, codec: codecs.Codec, more?: Partial<IntrinsicParameter>): IntrinsicParameter {
  return { name, codec, option: name.charAt(0).toLowerCase() + name.slice(1), ...more };
}

const flag = (name: string, wireDefault: boolean, more?: Partial<IntrinsicParameter>) =>
  option(name, codecs.boolean, { wireDefault, ...more });
const deprecated = (name: string, wireDefault: boolean) => flag(name, wireDefault, { alwaysFalse: true });

const CLASS_NAME = argument('ClassName', codecs.className);
const PARENT_NAME = argument('ClassName', codecs.className, false);
const INSTANCE_NAME = argument('InstanceName', codecs.instanceName);
const OBJECT_NAME = argument('ObjectName', codecs.objectName);
const PROPERTY_NAME = argument('PropertyName', codecs.text);
const QUALIFIER_NAME = argument('QualifierName', codecs.text);
const CONTEXT = argument('EnumerationContext', codecs.text);

const PROPERTY_LIST = option('PropertyList', codecs.names);
const ORIGIN = flag('IncludeClassOrigin', false);
const VIEW = [ORIGIN, PROPERTY_LIST];
const CLASS_VIEW = [flag('LocalOnly', true, { apiDefault: false }), flag('IncludeQualifiers', true)];
const RELATED_CLASS_VIEW = [flag('IncludeQualifiers', false, { apiDefault: true }), ...VIEW];
const RELATED_VIEW = [deprecated('IncludeQualifiers', false), ...VIEW];
const INSTANCE_VIEW = [deprecated('LocalOnly', true), ...RELATED_VIEW];
const DEEP_CLASSES = flag('DeepInheritance', false);
const DEEP_INSTANCES = flag('DeepInheritance', true);

const REFERENCE = [option('ResultClass', codecs.className), option('Role', codecs.text)];
const ASSOCIATOR = [option('AssocClass', codecs.className), ...REFERENCE, option('ResultRole', codecs.text)];
const SESSION = [
  option('OperationTimeout', codecs.uint32),
  flag('ContinueOnError', false),
  option('MaxObjectCount', codecs.uint32),
];
const OPEN = [option('FilterQueryLanguage', codecs.text), option('FilterQuery', codecs.text), ...SESSION];
const PULL = [CONTEXT, argument('MaxObjectCount', codecs.uint32)];

const call = (method: string, parameters: IntrinsicParameter[], result?: codecs.Codec): Intrinsic => ({
  method,
  parameters,
  result,
});
const paged = (...row: Parameters<typeof call>): Intrinsic => ({ ...call(...row), paged: true });

export const INTRINSICS: Readonly<Record<IntrinsicName, Intrinsic>> = {
  getClass: call('GetClass', [CLASS_NAME, ...CLASS_VIEW, ...VIEW], codecs.keptClass),
  enumerateClasses: call('EnumerateClasses', [PARENT_NAME, DEEP_CLASSES, ...CLASS_VIEW, ORIGIN], codecs.cimClass),
  enumerateClassNames: call('EnumerateClassNames', [PARENT_NAME, DEEP_CLASSES], codecs.className),
  createClass: call('CreateClass', [argument('NewClass', codecs.cimClass)]),
  modifyClass: call('ModifyClass', [argument('ModifiedClass', codecs.cimClass)]),
  deleteClass: call('DeleteClass', [CLASS_NAME]),

  getQualifier: call('GetQualifier', [QUALIFIER_NAME], codecs.qualifierDeclaration),
  enumerateQualifiers: call('EnumerateQualifiers', [], codecs.qualifierDeclaration),
  setQualifier: call('SetQualifier', [argument('QualifierDeclaration', codecs.qualifierDeclaration)]),
  deleteQualifier: call('DeleteQualifier', [QUALIFIER_NAME]),

  getInstance: call('GetInstance', [INSTANCE_NAME, ...INSTANCE_VIEW], codecs.instance),
  enumerateInstances: call('EnumerateInstances', [CLASS_NAME, DEEP_INSTANCES, ...INSTANCE_VIEW], codecs.namedInstance),
  enumerateInstanceNames: call('EnumerateInstanceNames', [CLASS_NAME], codecs.instanceName),
  createInstance: call('CreateInstance', [argument('NewInstance', codecs.instance)], codecs.instanceName),
  // The one parameter carries both of the operation's arguments: the path and the changes.
  modifyInstance: call('ModifyInstance', [
    argument('ModifiedInstance', codecs.namedInstance),
    deprecated('IncludeQualifiers', true),
    PROPERTY_LIST,
  ]),
  deleteInstance: call('DeleteInstance', [INSTANCE_NAME]),
  getProperty: call('GetProperty', [INSTANCE_NAME, PROPERTY_NAME], codecs.untyped),
  setProperty: call('SetProperty', [INSTANCE_NAME, PROPERTY_NAME, argument('NewValue', codecs.untyped, false)]),

  associators: call('Associators', [OBJECT_NAME, ...ASSOCIATOR, ...RELATED_VIEW], codecs.objectWithPath),
  references: call('References', [OBJECT_NAME, ...REFERENCE, ...RELATED_VIEW], codecs.objectWithPath),
  associatorNames: call('AssociatorNames', [OBJECT_NAME, ...ASSOCIATOR], codecs.objectPath),
  referenceNames: call('ReferenceNames', [OBJECT_NAME, ...REFERENCE], codecs.objectPath),
  associatorClasses: call(
    'Associators',
    [argument('ObjectName', codecs.className), ...ASSOCIATOR, ...RELATED_CLASS_VIEW],
    codecs.classWithPath,
  ),
  referenceClasses: call(
    'References',
    [argument('ObjectName', codecs.className), ...REFERENCE, ...RELATED_CLASS_VIEW],
    codecs.classWithPath,
  ),

  execQuery: call(
    'ExecQuery',
    [argument('QueryLanguage', codecs.text), argument('Query', codecs.text)],
    codecs.objectWithPath,
  ),

  openEnumerateInstances: paged(
    'OpenEnumerateInstances',
    [CLASS_NAME, DEEP_INSTANCES, ...VIEW, ...OPEN],
    codecs.instanceWithPath,
  ),
  openEnumerateInstancePaths: paged('OpenEnumerateInstancePaths', [CLASS_NAME, ...OPEN], codecs.fullPath),
  openAssociatorInstances: paged(
    'OpenAssociatorInstances',
    [INSTANCE_NAME, ...ASSOCIATOR, ...VIEW, ...OPEN],
    codecs.instanceWithPath,
  ),
  openAssociatorInstancePaths: paged(
    'OpenAssociatorInstancePaths',
    [INSTANCE_NAME, ...ASSOCIATOR, ...OPEN],
    codecs.fullPath,
  ),
  openReferenceInstances: paged(
    'OpenReferenceInstances',
    [INSTANCE_NAME, ...REFERENCE, ...VIEW, ...OPEN],
    codecs.instanceWithPath,
  ),
  openReferenceInstancePaths: paged(
    'OpenReferenceInstancePaths',
    [INSTANCE_NAME, ...REFERENCE, ...OPEN],
    codecs.fullPath,
  ),
  openQueryInstances: paged(
    'OpenQueryInstances',
    [
      argument('FilterQueryLanguage', codecs.text),
      argument('FilterQuery', codecs.text),
      flag('ReturnQueryResultClass', false),
      ...SESSION,
    ],
    codecs.instance,
  ),
  pullInstancesWithPath: paged('PullInstancesWithPath', PULL, codecs.instanceWithPath),
  pullInstancePaths: paged('PullInstancePaths', PULL, codecs.fullPath),
  pullInstances: paged('PullInstances', PULL, codecs.instance),
  closeEnumeration: call('CloseEnumeration', [CONTEXT]),
  enumerationCount: call('EnumerationCount', [CONTEXT], codecs.count),
};
