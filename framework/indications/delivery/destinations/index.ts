import type { Caller } from '../../../model/caller.js';
import { CimError } from '../../../model/errors.js';
import type { CimInstance } from '../../../model/objects.js';
import type { Schemas } from '../../../model/schema.js';
import type { Values } from '../../../model/source.js';
import { requireAdministrator } from '../../../security/authorization.js';
import { type Owned, textOf } from '../../objects.js';
import { consume, consumerPath, isBareConsumer } from './consumer.js';
import { fileOf, fileSender } from './file.js';
import { checkWebhook, cimXmlSender, urlOf, webhookSender } from './http.js';
import type { Sender, SenderContext } from './sender.js';
import { snmpSender, snmpSettings } from './snmp.js';
import { systemLogSender } from './system-log.js';

interface DestinationKind {
  /** What it does, if only administrators may have that done. */
  readonly privilege?: string;
  check?(destination: CimInstance): unknown;
  open(context: SenderContext, destination: Owned): Sender;
}

const CIM_XML: DestinationKind = {
  check: (destination) => isBareConsumer(destination) || urlOf(destination),
  open(context, { instance, owner }) {
    const path = consumerPath(context.broker, instance);
    if (!path) return cimXmlSender(context, instance);
    return { send: (indication) => consume(context.broker, path, indication, owner) };
  },
};

/** By the class that a destination is of, or derives from. */
const KINDS: Readonly<Record<string, DestinationKind>> = {
  CIM_ListenerDestinationCIMXML: CIM_XML,
  CIM_IndicationHandlerCIMXML: CIM_XML,
  PG_ListenerDestinationWebhook: {
    check: checkWebhook,
    open: (context, { instance }) => webhookSender(context, instance),
  },
  PG_IndicationHandlerSNMPMapper: {
    check: snmpSettings,
    open: ({ broker }, { instance }) => snmpSender(broker.store, instance),
  },
  PG_ListenerDestinationFile: {
    privilege: 'have indications written to a file',
    check: fileOf,
    open: (_context, { instance }) => fileSender(instance),
  },
  PG_ListenerDestinationSystemLog: { privilege: 'have indications written to the system log', open: systemLogSender },
};

const SECRETS = ['password', 'BearerToken', 'SNMPSecurityName', 'SNMPSecurityAuthPassword', 'SNMPSecurityPrivPassword'];

/** Throws unless the destination is complete and its owner may have it. */
export function checkDestination(schemas: Schemas, destination: CimInstance, owner: Caller): DestinationKind {
  const { className, shape } = destination;
  const schema = schemas.schema(shape.namespace ?? '');
  const kind = Object.entries(KINDS).find(([name]) => schema?.isA(className, name))?.[1];
  if (!kind) {
    throw new CimError(
      'NOT_SUPPORTED',
      `the server cannot send to a ${className}; use ${Object.keys(KINDS).join(', ')}`,
    );
  }
  if (kind.privilege) requireAdministrator(owner, kind.privilege);
  kind.check?.(destination);
  return kind;
}

/** The check is made again, because the owner's rights and the class's parent may have changed. */
export function openSender(context: SenderContext, destination: Owned): Sender {
  const owner = context.owners.current(destination);
  if (!owner) throw new CimError('ACCESS_DENIED', `its owner, ${destination.owner.name}, may no longer subscribe`);
  return checkDestination(context.broker.store, destination.instance, owner).open(context, { ...destination, owner });
}

/** What a user who is no administrator sees in place of secrets. A URL's path or query is often one too. */
export function hiddenValues(destination: CimInstance, isOwner: boolean): Values {
  const hidden: Record<string, string | null> = {};
  for (const secret of SECRETS) {
    const name = destination.shape.property(secret)?.name;
    if (name) hidden[name] = null;
  }
  const url = textOf(destination, 'Destination')?.trim();
  if (url && !isOwner && !isBareConsumer(destination)) {
    hidden.Destination = URL.canParse(url) && /^http/i.test(url) ? new URL(url).origin : null;
  }
  return hidden;
}
