import { Sysroot } from './sysroot.js';

type ProbeSource = 'linux' | 'portable';

/** One request's view of the host. */
export class Host {
  readonly root: Sysroot;
  readonly source: ProbeSource;

  constructor(sysroot: string, source: ProbeSource | 'auto' = 'auto') {
    this.root = new Sysroot(sysroot);
    const readsFiles = process.platform === 'linux' || !this.root.live;
    this.source = source === 'auto' ? (readsFiles ? 'linux' : 'portable') : source;
  }
}

interface ProbeDefinition<T> {
  /** Reads files under `host.root`. */
  linux(host: Host): T | Promise<T>;
  /** Asks the portable libraries. Without it, `linux` serves, and finds nothing where its files are missing. */
  portable?(host: Host): T | Promise<T>;
  /** Set for facts that cannot change while the machine runs. They are read once, not once per request. */
  fixed?: boolean;
}

export type Probe<T> = (host: Host) => Promise<T>;

/** A probe gives facts about the host as plain records. It knows nothing of CIM. */
export function defineProbe<T>(definition: ProbeDefinition<T>): Probe<T> {
  const perRequest = new WeakMap<Host, Promise<T>>();
  const perHost = new Map<string, Promise<T>>();
  const read = async (host: Host) => (definition[host.source] ?? definition.linux)(host);
  return (host) => {
    const key = `${host.source}:${host.root.directory}`;
    let result = definition.fixed ? perHost.get(key) : perRequest.get(host);
    if (result) return result;
    result = read(host);
    if (!definition.fixed) perRequest.set(host, result);
    else {
      perHost.set(key, result);
      result.catch(() => perHost.delete(key));
    }
    return result;
  };
}
