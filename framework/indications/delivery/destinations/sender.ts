import type { Broker } from '../../../broker/broker.js';
import type { TlsOptions } from '../../../client/options.js';
import { toJson } from '../../../model/json.js';
import type { CimInstance } from '../../../model/objects.js';
import type { Owners } from '../../owners.js';

/** How long a destination may take over one indication. */
export const SEND_TIMEOUT_MS = 30_000;

export interface SenderContext {
  readonly broker: Broker;
  readonly owners: Owners;
  /** The certificate that the server shows to listeners, and those that it trusts. */
  tls(): Promise<TlsOptions>;
}

/** The way to one destination. `send` resolves once the destination has the indication. */
export interface Sender {
  send(indication: CimInstance): Promise<void>;
  close?(): void;
}

/** What files, the system log and webhooks get. It is one line. */
export function indicationJson(indication: CimInstance): string {
  return JSON.stringify({ formatVersion: 1, className: indication.className, properties: toJson(indication) });
}
