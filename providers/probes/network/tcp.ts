import { defineProbe } from '../../host/host.js';
import { systemInformation } from '../../host/portable.js';
import { isLittleEndian } from '../shared/byte-order.js';
import { fromHex, parseAddress, procTable } from './ip.js';

export interface TcpListener {
  /** `0.0.0.0` and `::` stand for every address. */
  address: string;
  port: number;
}

const TABLES = ['/proc/net/tcp', '/proc/net/tcp6'];
const TCP_LISTEN = '0A';

/** Several sockets may share an address and port. */
function distinct(found: readonly Partial<TcpListener>[]): TcpListener[] {
  const listeners = new Map<string, TcpListener>();
  for (const { address, port } of found) {
    if (address && port && port <= 0xffff) listeners.set(`${address} ${port}`, { address, port });
  }
  return [...listeners.values()];
}

export const tcpListeners = defineProbe<TcpListener[]>({
  files: TABLES,
  async linux(host) {
    const littleEndian = isLittleEndian(host.root);
    const listener = ([, local = '', , state]: string[]) => {
      if (state !== TCP_LISTEN) return undefined;
      const [address, port = ''] = local.split(':');
      return { address: fromHex(address, littleEndian), port: Number.parseInt(port, 16) };
    };
    return distinct((await host.map(TABLES, (path) => procTable(host, path, listener))).flat());
  },
  async portable() {
    const sockets = (await (await systemInformation('the listening sockets')).networkConnections()) ?? [];
    return distinct(
      sockets.flatMap(({ protocol, state, localAddress, localPort }) => {
        if (!/^tcp/i.test(protocol) || !/^LISTEN/.test(state)) return [];
        const everywhere = protocol.endsWith('6') ? '::' : '0.0.0.0';
        const address = localAddress === '*' ? everywhere : parseAddress(localAddress.replace(/[[\]]/g, ''))?.address;
        return { address, port: Number(localPort) };
      }),
    );
  },
});
