import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBMPSG_NetworkAdapterOnlineEvent } from '../classes.js';
import { ALERT_TYPE, alert, alertOrigin, CAUSE, type Origin, SEVERITY } from '../common/alerts/alert.js';
import { portClass, portRef } from '../common/refs/network.js';
import { refsOf } from '../common/refs/scoped.js';
import { hostOf } from '../common/scope.js';
import { type LinkFaults, linkFaults } from '../probes/network/faults.js';
import { type NetworkInterface, networkInterfaces } from '../probes/network/interfaces.js';
import { Poller } from './poller.js';

type Kind = 'online' | 'offline' | 'failed';
type Adapter = NetworkInterface & LinkFaults & { path: CimPath };

interface State {
  origin: Origin;
  adapters: ReadonlyMap<string, Adapter>;
}

const ALERTS = {
  online: ['online', SEVERITY.information, CAUSE.cleared, 'is online'],
  linkLost: ['offline', SEVERITY.warning, CAUSE.lossOfSignal, 'is offline: it has lost its link'],
  setDown: ['offline', SEVERITY.warning, CAUSE.outOfService, 'is offline: it was set down'],
  removed: ['offline', SEVERITY.warning, CAUSE.missing, 'is offline: it was removed'],
  vanished: ['failed', SEVERITY.critical, CAUSE.missing, 'has failed: its device is gone'],
  busError: ['failed', SEVERITY.critical, CAUSE.adapterError, 'has failed: it had a fatal PCI Express error'],
} as const;

const grew = (before: number | undefined, now: number | undefined) =>
  before !== undefined && now !== undefined && now > before;

function* transitionsOf(before: Adapter | undefined, now: Adapter | undefined): Iterable<keyof typeof ALERTS> {
  if (!now || now.absent) {
    if (before?.connected) yield 'removed';
    // An orderly removal, or a change of name, sets the adapter down first.
    if (before && !before.absent && !before.virtual && (now || before.enabled !== false)) yield 'vanished';
    return;
  }
  const wasUp = before?.connected === true;
  // The kernel's count shows a loss that began and ended between two polls.
  const lost = wasUp && (now.connected === false || grew(before.linkLosses, now.linkLosses));
  if (lost) yield now.enabled === false ? 'setDown' : 'linkLost';
  if (grew(before?.fatalErrors, now.fatalErrors)) yield 'busError';
  if (now.connected && (lost || !wasUp)) yield 'online';
}

async function readState(ctx: Context, before?: State): Promise<State> {
  const host = hostOf(ctx);
  const refs = await refsOf(ctx);
  const adapters = new Map<string, Adapter>();
  await host.map(await networkInterfaces(host), (nic) => {
    // Bridges, tunnels and the ends of containers come and go as a matter of course.
    if (portClass(nic) === 'IBMOS400_NetworkPort') return;
    const connected = nic.connected ?? before?.adapters.get(nic.name)?.connected;
    adapters.set(nic.name, { ...nic, ...linkFaults(host, nic.name), connected, path: portRef(refs, nic) });
  });
  return { adapters, origin: await alertOrigin(ctx, 'QUME_NetworkEventProvider', ALERT_TYPE.communications) };
}

function* changes(before: State, now: State) {
  for (const [name, { path }] of new Map([...before.adapters, ...now.adapters])) {
    for (const transition of transitionsOf(before.adapters.get(name), now.adapters.get(name))) {
      const [kind, severity, cause, words] = ALERTS[transition];
      yield { kind, row: alert(now.origin, path, { severity, cause, message: `Network adapter ${name} ${words}` }) };
    }
  }
}

const adapters = new Poller(readState, changes);

export const networkEvent = (wanted: Kind) =>
  defineProvider<IBMPSG_NetworkAdapterOnlineEvent>({
    indications: (ctx) => adapters.join(ctx, ({ kind, row }) => (kind === wanted ? row : undefined)),
  });
