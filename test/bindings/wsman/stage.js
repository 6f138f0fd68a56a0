import { startServer } from '../../support/server.js';
import { wsmanClient } from '../../support/wsman.js';
import { SHOP_MOF, TILL_MODULE } from '../cimxml/shop.js';

const MOF = `
class P_Kinds { [Key] uint16 Id; boolean Flag; char16 Letter; real32 Ratio; sint64 Big; string Text; string Words[];
  datetime Times[]; [EmbeddedInstance("P_Part")] string Parts[]; };
class P_Day { [Key] datetime Start; [Key] boolean Open; };`;

/** Its instances come only as the method Open lets them. */
const GATE_MODULE = `
import { EventEmitter, once } from 'node:events';
const gate = new EventEmitter();
export default {
  name: 'Gate',
  mof: \`class P_Gate { [Key] string Id; [Static] uint32 Open(); [Static] string Shout(uint32 Length); };\`,
  providers: {
    P_Gate: {
      async *enumerate({ signal }) {
        await once(gate, 'open', { signal });
        yield { Id: 'late' };
      },
      methods: { Open: () => Number(gate.emit('open')), Shout: (ctx, keys, { Length }) => 'a'.repeat(Length) },
    },
  },
};`;

/** A server with the shop's classes, and a client for each of an administrator and a reader. */
export async function startStage(settings) {
  const server = await startServer(settings);
  await Promise.all([
    server.compile(SHOP_MOF + MOF),
    server.drop('till.mjs', TILL_MODULE, 'Till'),
    server.drop('gate.mjs', GATE_MODULE, 'Gate'),
    server.addUser('ada', 'admin', 'first-secret').then(() => server.addUser('rex', 'reader', 'second-secret')),
  ]);
  return { server, admin: wsmanClient(server, 'ada:first-secret'), reader: wsmanClient(server, 'rex:second-secret') };
}
