import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Broker } from '../../broker/broker.js';
import { backOff } from '../../model/back-off.js';
import { messageOf } from '../../model/errors.js';
import { tellAgent } from './agent.js';
import { deregistration, registration } from './messages.js';
import { serverAttributes, serviceUrls } from './template.js';

const FIRST_RETRY_MS = 2000;

/** Keeps the server registered with its SLP agent, from its making until `withdraw`. */
export class Advertiser {
  readonly #broker: Broker;
  readonly #stop = new AbortController();
  /** The URLs that the agent may hold. One counts from when it is sent, since the answer may get lost. */
  readonly #offered = new Set<string>();
  #lastId = randomInt(0xffff);
  #problem: string | undefined;

  constructor(broker: Broker) {
    this.#broker = broker;
    if (broker.urls.length > 0) void this.#keepRegistered(this.#stop.signal);
    else broker.log.warn('slp is on, but the server listens on no network address, so there is nothing to register');
  }

  async withdraw(limitMs: number): Promise<void> {
    const { config, log } = this.#broker;
    const wasRegistered = config.slpRegistered;
    this.#stop.abort();
    this.#claim(false);
    try {
      await this.#deregister([...this.#offered], AbortSignal.timeout(Math.ceil(limitMs)));
    } catch (error) {
      if (wasRegistered)
        log.warn(`cannot withdraw from the SLP agent at ${config.values.slpAgent}: ${messageOf(error)}`);
    }
  }

  async #keepRegistered(signal: AbortSignal): Promise<void> {
    const { config, log } = this.#broker;
    const renewalMs = config.values.slpLifetime * 500;
    for (let failures = 0; !signal.aborted; ) {
      const problem = await this.#register(signal).then(() => undefined, messageOf);
      if (signal.aborted) return;
      const agent = `the SLP agent at ${config.values.slpAgent}`;
      if (problem === undefined && !config.slpRegistered) log.info(`registered with ${agent}`);
      if (problem !== undefined && problem !== this.#problem) {
        log.warn(`cannot register with ${agent}: ${problem}; the server keeps trying (see slpAgent)`);
      }
      this.#problem = problem;
      this.#claim(problem === undefined);
      failures = problem === undefined ? 0 : failures + 1;
      const waitMs = failures > 0 ? backOff(failures - 1, FIRST_RETRY_MS, renewalMs) : renewalMs;
      await sleep(waitMs, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  /** Addresses, namespaces and profiles come and go, so each renewal finds them anew. */
  async #register(signal: AbortSignal): Promise<void> {
    const { slpAgent, slpLifetime } = this.#broker.config.values;
    const attributes = await serverAttributes(this.#broker, signal);
    const urls = serviceUrls(this.#broker.urls);
    // What cannot be withdrawn runs out with its lifetime.
    await this.#deregister(
      [...this.#offered].filter((url) => !urls.includes(url)),
      signal,
    ).catch(() => {});
    if (urls.length === 0) throw new Error('the machine has no address to register');
    await allOf(urls, (url) => {
      const message = registration(this.#nextId(), url, slpLifetime, { 'template-url-syntax': url, ...attributes });
      this.#offered.add(url);
      return tellAgent(slpAgent, message, signal);
    });
  }

  #deregister(urls: readonly string[], signal: AbortSignal): Promise<void> {
    return allOf(urls, (url) => {
      this.#offered.delete(url);
      return tellAgent(this.#broker.config.values.slpAgent, deregistration(this.#nextId(), url), signal);
    });
  }

  #claim(registered: boolean): void {
    const { config, manager } = this.#broker;
    if (config.slpRegistered === registered) return;
    config.slpRegistered = registered;
    manager.reconfigure();
  }

  #nextId(): number {
    this.#lastId = (this.#lastId % 0xffff) + 1;
    return this.#lastId;
  }
}

/** One URL that the agent refuses must not hold back the rest. Throws the first failure. */
async function allOf(urls: readonly string[], tell: (url: string) => Promise<void>): Promise<void> {
  const failures: unknown[] = [];
  for (const url of urls) await tell(url).catch((error) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}
