import { hasFlag } from '../../model/class.js';
import { findNamed } from '../../model/names.js';
import type { InputProperties } from '../../model/objects.js';
import { CimInstance } from '../../model/objects.js';
import type { Schema } from '../../model/schema.js';
import type { ModuleDescription, ProviderDescription } from '../../wire/protocol.js';
import {
  CAPABILITY_CLASS,
  CONSUMER_CLASS,
  MODULE_CLASS,
  MODULE_STATUS,
  PROVIDER_CLASS,
  PROVIDER_TYPES,
  USER_CONTEXTS,
} from './registration.js';

const INTERFACE_VERSION = '1.0.0';

/**
 * The instances that an operator would write to register a module. Each class is served in those of the
 * namespaces that have it.
 */
export function registrationOf(module: ModuleDescription, location: string, schemas: readonly Schema[]): CimInstance[] {
  const { name, userContext = 'server' } = module;
  const named = typeof userContext === 'object';
  const part = (className: string, provider: string, properties: InputProperties) => [
    CimInstance.from(PROVIDER_CLASS, { ProviderModuleName: name, Name: provider }),
    CimInstance.from(className, { ProviderModuleName: name, ProviderName: provider, CapabilityID: '1', ...properties }),
  ];
  return [
    CimInstance.from(MODULE_CLASS, {
      Name: name,
      Vendor: module.vendor,
      Version: module.version,
      InterfaceType: 'Node',
      InterfaceVersion: INTERFACE_VERSION,
      Location: location,
      UserContext: USER_CONTEXTS[named ? 'designated' : userContext],
      DesignatedUserContext: named ? userContext.user : undefined,
      ModuleGroupName: module.group,
      OperationalStatus: [MODULE_STATUS.ok],
    }),
    ...module.providers.flatMap((provider) => {
      const properties = capability(provider, schemas);
      return properties ? part(CAPABILITY_CLASS, provider.className, properties) : [];
    }),
    ...module.consumers.flatMap((consumer) =>
      part(CONSUMER_CLASS, `${consumer} consumer`, {
        ProviderType: [PROVIDER_TYPES.consumer],
        Destinations: [`/CIMListener/${consumer}`],
      }),
    ),
  ];
}

function capability(provider: ProviderDescription, schemas: readonly Schema[]): InputProperties | undefined {
  const { className, methods, unsupported } = provider;
  const having = schemas.filter((schema) => schema.findClass(className));
  const cimClass = having[0]?.findClass(className);
  if (!cimClass) {
    const hint = /^CIM_/i.test(className) ? '; load it with cimbal schema import' : '';
    throw new Error(
      `it has a provider for ${className}, but there is no such class in ${schemas[0]?.namespace}${hint}`,
    );
  }
  const strayMethod = methods.find((name) => !findNamed(cimClass.methods, name));
  if (strayMethod) throw new Error(`it has a method ${strayMethod}, which the class ${cimClass.name} does not declare`);
  const lacking = unsupported.map((name) => {
    const property = findNamed(cimClass.properties, name);
    if (!property) throw new Error(`it lists ${name} as unsupported, but ${cimClass.name} has no such property`);
    return property;
  });
  if (provider.instances && hasFlag(cimClass, 'Abstract'))
    throw new Error(`${cimClass.name} is abstract, so it can have no instances`);
  if (provider.indications && !hasFlag(cimClass, 'Indication'))
    throw new Error(`${cimClass.name} is not an indication class`);
  const types = [
    provider.instances && PROVIDER_TYPES.instance,
    provider.instances && hasFlag(cimClass, 'Association') && PROVIDER_TYPES.association,
    provider.indications && PROVIDER_TYPES.indication,
    methods.length > 0 && PROVIDER_TYPES.method,
  ].filter((type) => type !== false);
  if (types.length === 0) return undefined;
  const supported = cimClass.properties.filter((property) => !lacking.includes(property));
  return {
    ClassName: cimClass.name,
    Namespaces: having.map(({ namespace }) => namespace),
    ProviderType: types,
    SupportedProperties: lacking.length > 0 ? supported.map(({ name }) => name) : undefined,
    SupportedMethods: methods.length > 0 ? methods : undefined,
  };
}
