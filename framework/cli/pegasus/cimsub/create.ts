import type { CimClient } from '../../../client/client.js';
import { hasStatus } from '../../../model/errors.js';
import { DEFAULT_NAMESPACE, findNamed, INTEROP_NAMESPACE, sameName } from '../../../model/names.js';
import type { InputProperties } from '../../../model/objects.js';
import { CimInstance } from '../../../model/objects.js';
import { FILTER_CLASS, HANDLER_CLASS, type Name } from '../../shared/subscription-names.js';

const SNMP_CLASS = 'PG_IndicationHandlerSNMPMapper';
/** The values of SNMPVersion that may be given by name. */
const SNMP_VERSIONS: Readonly<Record<string, string>> = { v1: '2', v2c: '3', v3: '5' };

export interface FilterOptions {
  readonly query?: string;
  readonly language?: string;
  readonly sourceNamespace?: string;
}

export interface HandlerOptions {
  readonly destination?: string;
  readonly targetHost?: string;
  readonly port?: string;
  readonly snmpVersion?: string;
  readonly securityName?: string;
  readonly engineId?: string;
}

/** Creates an instance. A namespace that lacks the class gets it from the interop namespace first. */
export async function create(client: CimClient, className: string, values: InputProperties, namespace: string) {
  if (!(await hasClass(client, className, namespace))) {
    const declared = await client.enumerateQualifiers({ namespace }).toArray();
    for await (const qualifier of client.enumerateQualifiers({ namespace: INTEROP_NAMESPACE })) {
      if (!findNamed(declared, qualifier.name)) await client.setQualifier(qualifier, { namespace });
    }
    await copyClass(client, className, namespace);
  }
  await client.createInstance(CimInstance.from(className, values), { namespace });
}

function hasClass(client: CimClient, className: string, namespace: string): Promise<boolean> {
  return client.getClass(className, { namespace, propertyList: [] }).then(
    () => true,
    (error: unknown) => (hasStatus(error, 'NOT_FOUND') ? false : Promise.reject(error)),
  );
}

async function copyClass(client: CimClient, className: string, namespace: string): Promise<void> {
  const cimClass = await client.getClass(className, { namespace: INTEROP_NAMESPACE, localOnly: true });
  for (const needed of [cimClass.superclass, ...cimClass.properties.map(({ referenceClass }) => referenceClass)]) {
    if (needed && !(await hasClass(client, needed, namespace))) await copyClass(client, needed, namespace);
  }
  await client.createClass(cimClass, { namespace });
}

export async function createFilter(client: CimClient, name: string, namespace: string, options: FilterOptions) {
  const { query: Query, language: QueryLanguage = 'WQL', sourceNamespace } = options;
  const from = (SourceNamespace: string) =>
    create(client, FILTER_CLASS, { Name: name, Query, QueryLanguage, SourceNamespace }, namespace);
  await from(sourceNamespace ?? namespace).catch((error: unknown) => {
    // Without -N, a query that does not fit the filter's own namespace is meant for the usual one.
    const misfit = hasStatus(error, 'INVALID_CLASS') || hasStatus(error, 'INVALID_QUERY');
    if (sourceNamespace !== undefined || !misfit) throw error;
    return from(DEFAULT_NAMESPACE);
  });
}

/** Throws for options that do not go with the handler's class. */
export function handlerValues(handler: Name, options: HandlerOptions): [className: string, values: InputProperties] {
  const { destination, targetHost, port, snmpVersion, securityName, engineId } = options;
  const { name: Name, className = targetHost === undefined ? HANDLER_CLASS : SNMP_CLASS } = handler;
  if (sameName(className, SNMP_CLASS)) {
    if (targetHost === undefined || snmpVersion === undefined || destination !== undefined) {
      throw new Error('an SNMP handler needs -T and -V, and takes no -D');
    }
    const SNMPVersion = SNMP_VERSIONS[snmpVersion.toLowerCase()] ?? snmpVersion;
    const security = { SNMPSecurityName: securityName, SNMPEngineID: engineId };
    return [className, { Name, TargetHost: targetHost, PortNumber: port, SNMPVersion, ...security }];
  }
  if ([targetHost, port, snmpVersion, securityName, engineId].some((value) => value !== undefined)) {
    throw new Error(`-T, -P, -V, -S and -E are for a ${SNMP_CLASS}`);
  }
  if (destination === undefined && !sameName(className, 'PG_ListenerDestinationSystemLog')) {
    throw new Error('give the destination with -D');
  }
  return [
    className,
    { Name, [sameName(className, 'PG_ListenerDestinationFile') ? 'File' : 'Destination']: destination },
  ];
}
