import { hostname, networkInterfaces } from 'node:os';
import type { Broker } from '../../../broker/broker.js';
import type { Caller } from '../../../model/caller.js';
import { CimError } from '../../../model/errors.js';
import { sameName } from '../../../model/names.js';
import type { CimInstance } from '../../../model/objects.js';
import { textOf } from '../../objects.js';

const PREFIX = '/CIMListener/';
/** A bare path, or OpenPegasus's `localhost/CIMListener/Name`. */
const LOCAL_FORM = /^(?:(?:https?:\/\/)?localhost)?\/CIMListener\/([^/\s]+)$/i;

export function isBareConsumer(destination: CimInstance): boolean {
  return LOCAL_FORM.test(textOf(destination, 'Destination')?.trim() ?? '');
}

/** The path of the consumer that a destination names, if it is one of this server's. */
export function consumerPath(broker: Broker, destination: CimInstance): string | undefined {
  const text = textOf(destination, 'Destination')?.trim() ?? '';
  const bare = LOCAL_FORM.exec(text)?.[1];
  if (bare) return PREFIX + bare;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const name = url && LOCAL_FORM.exec(url.pathname)?.[1];
  return name && isOwn(broker, url) ? PREFIX + name : undefined;
}

function isOwn({ urls }: Broker, url: URL): boolean {
  const addresses = () => Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  return urls.some((text) => {
    const own = new URL(text);
    if (own.port !== url.port) return false;
    if ([own.hostname, 'localhost', hostname()].some((name) => sameName(name, url.hostname))) return true;
    const everywhere = ['0.0.0.0', '[::]', hostname().toLowerCase()].includes(own.hostname);
    return everywhere && addresses().some(({ address }) => [address, `[${address}]`].includes(url.hostname));
  });
}

/** Hands an indication to the consumer at a path such as `/CIMListener/Audit`. */
export async function consume(broker: Broker, path: string, indication: CimInstance, caller: Caller): Promise<void> {
  const source = broker.manager.consumerSource(path);
  if (!source) throw new CimError('NOT_FOUND', `no module has a consumer at ${path.slice(0, 200)}`);
  await source.consume(path.slice(PREFIX.length), indication, { caller, depth: 0 });
}
