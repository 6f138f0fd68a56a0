import { networkInterfaces } from 'node:os';
import type { Broker } from '../../broker/broker.js';
import { MANAGER_CLASS } from '../../broker/control/identity.js';
import { SERVER_CALLER } from '../../model/caller.js';
import { qualifierValue } from '../../model/class.js';
import { messageOf } from '../../model/errors.js';
import { DEFAULT_NAMESPACE, INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import type { Attributes } from './messages.js';

const WILDCARDS: Readonly<Record<string, string>> = { '0.0.0.0': 'IPv4', '[::]': 'IPv6' };
const OTHER_ORGANIZATION = 1;

/**
 * The `service:wbem` URLs for the URLs that the server listens on. A wildcard stands for each address of its family
 * that another machine could use, or for loopback where there is none.
 */
export function serviceUrls(urls: readonly string[], interfaces = networkInterfaces()): string[] {
  const services = urls.flatMap((url) => {
    const [, scheme, host = '', port] = /^(\w+):\/\/(.*):(\d+)$/.exec(url) ?? [];
    const usable = Object.values(interfaces)
      .flatMap((addresses) => addresses ?? [])
      .filter(({ family, address }) => family === WILDCARDS[host] && !/^fe[89ab].:/i.test(address));
    const external = usable.filter(({ internal }) => !internal);
    const expanded = (external.length > 0 ? external : usable).map(({ family, address }) =>
      family === 'IPv6' ? `[${address}]` : address,
    );
    // A zone names an interface of this machine, which means nothing to another.
    const hosts = WILDCARDS[host] ? expanded : [host.replace(/%.*\]/, ']')];
    return hosts.map((each) => `service:wbem:${scheme}://${each}:${port}`);
  });
  return [...new Set(services)];
}

/** What the `Values` qualifier calls a property's values. */
function labelsOf(broker: Broker, instance: CimInstance, name: string): string[] {
  const property = broker.router.schemas
    .schema(instance.shape.namespace ?? '')
    ?.shape(instance.className)
    ?.property(name);
  const [numbers, labels] = ['ValueMap', 'Values'].map((each) => [property && qualifierValue(property, each)].flat());
  return [instance.get(name) ?? []]
    .flat()
    .map((value) => String(labels?.[numbers?.indexOf(String(value)) ?? -1] ?? value));
}

/** Each profile as `Organization:Profile`, and each subprofile as `Organization:Profile:Subprofile`. */
async function profileNames(broker: Broker, signal: AbortSignal): Promise<string[]> {
  const operations = broker.as(SERVER_CALLER);
  const names = new Set<string>();
  const nameOf = (profile: CimInstance) => {
    const other =
      profile.get('RegisteredOrganization') === OTHER_ORGANIZATION && profile.get('OtherRegisteredOrganization');
    return `${other || labelsOf(broker, profile, 'RegisteredOrganization')[0]}:${profile.get('RegisteredName')}`;
  };
  for (const namespace of [INTEROP_NAMESPACE, DEFAULT_NAMESPACE]) {
    const schema = broker.router.schemas.schema(namespace);
    // Class by class, so that one failing provider does not keep the others' profiles from being found.
    const classNames = schema?.findClass('CIM_RegisteredProfile')
      ? schema.subclassNames('CIM_RegisteredProfile', false)
      : [];
    for (const className of classNames) {
      try {
        for await (const profile of operations.enumerateInstances(className, { namespace, signal })) {
          if (!schema?.isA(profile.className, 'CIM_RegisteredSubProfile') || !profile.path) {
            names.add(nameOf(profile));
            continue;
          }
          const filter = { assocClass: 'CIM_SubProfileRequiresProfile', role: 'Dependent', signal };
          for await (const parent of operations.associators(profile.path, filter)) {
            names.add(`${nameOf(parent)}:${profile.get('RegisteredName')}`);
          }
        }
      } catch (error) {
        signal.throwIfAborted();
        broker.log.warn(`the SLP registration lacks the profiles of ${className}: ${messageOf(error)}`);
      }
    }
  }
  return [...names].sort();
}

/** The attributes of DSP0206's template that all of the server's URLs share, as its own classes give them now. */
export async function serverAttributes(broker: Broker, signal: AbortSignal): Promise<Attributes> {
  const first = async (className: string) => {
    const found = broker.as(SERVER_CALLER).enumerateInstances(className, { namespace: INTEROP_NAMESPACE, signal });
    return (await found.toArray())[0] as CimInstance;
  };
  const manager = await first(MANAGER_CLASS);
  const mechanism = await first('PG_CIMXMLCommunicationMechanism');
  const labels = (name: string) => labelsOf(broker, mechanism, name);
  return {
    'template-type': 'wbem',
    'template-version': '1.0',
    'template-description': 'The attributes by which a WBEM server is advertised.',
    'service-id': String(manager.get('Name')),
    'service-hi-name': String(manager.get('ElementName')),
    'service-hi-description': String(manager.get('Description')),
    CommunicationMechanism: labels('CommunicationMechanism'),
    ProtocolVersion: String(mechanism.get('Version')),
    FunctionalProfilesSupported: labels('FunctionalProfilesSupported'),
    MultipleOperationsSupported: String(mechanism.get('MultipleOperationsSupported')),
    AuthenticationMechanismsSupported: labels('AuthenticationMechanismsSupported'),
    InteropSchemaNamespace: INTEROP_NAMESPACE,
    Namespace: broker.store.namespaces().filter((name) => name !== INTERNAL_NAMESPACE),
    RegisteredProfilesSupported: await profileNames(broker, signal),
  };
}
