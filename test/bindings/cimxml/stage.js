import { once } from 'node:events';
import { createServer } from 'node:http';
import { serveCimXml } from '#framework/bindings/cimxml/index.js';
import { Config } from '#framework/config/config.js';
import { acceptMPost } from '#framework/http/m-post.js';
import { CimError } from '#framework/model/errors.js';
import { logTo } from '#framework/model/log.js';
import { CimInstance, Shape } from '#framework/model/objects.js';
import { Results } from '#framework/model/results.js';

const columns = [
  { name: 'Id', type: 'uint32', key: true, qualifiers: [] },
  { name: 'Text', type: 'string', qualifiers: [] },
];
const shape = new Shape('T_Row', columns, { namespace: 'root/cimv2' });

/** A row of a little over 1 kB. */
export const row = (id) => new CimInstance(shape, [id, 'x'.repeat(1000)]);

/** `count` rows, and then a failure if `fails`. `progress` is told how far they got and when they have ended. */
export function rows(count, fails, progress = {}) {
  let ended;
  progress.ended = new Promise((resolve) => {
    ended = resolve;
  });
  return new Results(async function* () {
    try {
      for (progress.count = 0; progress.count < count; ) yield Array.from({ length: 50 }, () => row(progress.count++));
      if (fails) throw new CimError('ACCESS_DENIED', 'the fan said “no”');
    } finally {
      ended();
    }
  });
}

/** The binding alone on a loopback port, in front of whatever a test puts into `operations`. */
export async function openStage(settings) {
  const stage = { operations: {}, connections: 0 };
  const context = { config: new Config(settings), log: logTo(() => {}), hostName: 'here' };
  const serve = (request, response) => serveCimXml(request, response, { ...context, operations: stage.operations });
  const server = createServer(serve).on('checkContinue', serve);
  const sockets = new Map();
  server.on('connection', (socket) => {
    stage.connections++;
    sockets.set(socket.remotePort, socket);
  });
  /** How many bytes the server has read from a client's socket. */
  stage.bytesReadFrom = ({ localPort }) => sockets.get(localPort)?.bytesRead ?? 0;
  acceptMPost(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stage.address = { port: server.address().port };
  stage.url = `http://127.0.0.1:${stage.address.port}`;
  stage.close = () => server.close().closeAllConnections();
  return stage;
}
