import { CimInstance, startListener } from 'cimbal/client';
import { eventually, startServer } from '../support/server.js';

export const INTEROP = { namespace: 'root/PG_InterOp' };

/** Raises Bell_Rung on request, keeps Bell_Tower instances to be polled, and has a consumer. */
export const BELLS = `
import { EventEmitter, on } from 'node:events';
import { CimError } from 'cimbal/sdk';

const rings = new EventEmitter().setMaxListeners(0);
const towers = new Map();
const listening = new Set();
const heard = [];
let broken = false;

export default {
  name: 'Bells',
  mof: \`
    class Bell_Control {
      [Key] string Id;
      string Listening[];
      string Heard[];
      [Static] uint32 Ring([In] uint32 Count, [In] string Note);
      [Static] uint32 Break([In] boolean Broken);
      [Static] uint32 Crash();
    };
    class Bell_Tower { [Key] string Id; uint32 Height; };
    [Indication] class Bell_Rung : CIM_ProcessIndication {
      [MappingStrings {"OID.IETF | SNMP.1.3.6.1.4.1.8072.9999.9999.7"}] uint32 Stroke;
      string Note;
      string Caller;
    };
    [Indication] class Bell_Silent : CIM_ProcessIndication {};\`,
  providers: {
    Bell_Control: {
      enumerate: () => [{ Id: 'one', Listening: [...listening].map((ctx) => ctx.user + ':' + ctx.filters.length), Heard: heard }],
      methods: {
        Ring: (ctx, keys, { Count, Note }) => Number(rings.emit('ring', Count, Note)),
        Break: (ctx, keys, { Broken }) => Number((broken = Broken)),
        Crash: () => process.exit(1),
      },
    },
    Bell_Tower: {
      enumerate() {
        if (broken) throw new Error('the towers are out of sight');
        return [...towers].map(([Id, Height]) => ({ Id, Height }));
      },
      create: (ctx, { Id, Height }) => void towers.set(Id, Height),
      modify: (ctx, { Id }, { Height }) => void towers.set(Id, Height),
      delete: (ctx, { Id }) => void towers.delete(Id),
    },
    Bell_Rung: {
      authorizeFilter(ctx, { text }) {
        if (text.includes('forbidden')) throw new CimError('ACCESS_DENIED', 'not that bell');
      },
      async *indications(ctx) {
        listening.add(ctx);
        try {
          for await (const [count, Note] of on(rings, 'ring', { signal: ctx.signal })) {
            for (let Stroke = 0; Stroke < count; Stroke++) yield { Stroke, Note, Caller: ctx.user };
          }
        } finally {
          listening.delete(ctx);
        }
      },
    },
  },
  consumers: { Ear: (ctx, indication) => void heard.push(indication.get('Note')) },
};
`;

export async function startBells(settings, options) {
  const server = await startServer({ minIndicationDeliveryRetryInterval: 1, ...settings }, options);
  if (!options?.home) await server.drop('bells.mjs', BELLS, 'Bells');
  return server;
}

export const ring = ({ client }, Count = 1, Note = 'ding') =>
  client.invokeMethod('Bell_Control', 'Ring', { Count, Note });
export const control = ({ client }, name) => client.getProperty('Bell_Control.Id="one"', name);
export const create = (client, className, properties, options = INTEROP) =>
  client.createInstance(CimInstance.from(className, properties), options);

let names = 0;

export const addFilter = (client, Query, more) =>
  create(client, 'CIM_IndicationFilter', {
    Name: `filter${names++}`,
    Query,
    QueryLanguage: 'WQL',
    SourceNamespace: 'root/cimv2',
    ...more,
  });

/** `destination` is a URL, or the properties of a destination with its class as `className`. */
export function addDestination(client, destination) {
  const given = typeof destination === 'string' ? { Destination: destination } : destination;
  const { className = 'CIM_ListenerDestinationCIMXML', ...properties } = given;
  return create(client, className, { Name: `destination${names++}`, ...properties });
}

export async function subscribe(client, destination, { query = 'SELECT * FROM Bell_Rung', filter, ...more } = {}) {
  const Filter = await addFilter(client, query, filter);
  const Handler = await addDestination(client, destination);
  return { Filter, Handler, path: await create(client, 'CIM_IndicationSubscription', { Filter, Handler, ...more }) };
}

export async function unsubscribeAll({ client }) {
  for (const className of ['CIM_IndicationSubscription', 'CIM_IndicationFilter', 'CIM_ListenerDestination']) {
    for (const path of await client.enumerateInstanceNames(className, INTEROP).toArray())
      await client.deleteInstance(path);
  }
}

/** A listener that keeps what it gets. While `refusing` is set it answers with an error. */
export async function recorder(options) {
  const received = [];
  const state = { received, refusing: false };
  const onIndication = (indication) => {
    if (state.refusing) throw new Error('not now');
    received.push(indication);
  };
  const waitFor = (count) => eventually(() => received.length >= count && received);
  const values = (name) => received.map((indication) => indication.get(name));
  return Object.assign(state, await startListener({ onIndication, ...options }), { waitFor, values });
}

export async function queueOf({ client }, handler) {
  const queues = await client.enumerateInstances('PG_IndicationQueue', { namespace: 'root/PG_Internal' }).toArray();
  const found = queues.find((queue) => queue.get('Destination').endsWith(`.${handler.key('Name')}`));
  return found?.properties;
}
