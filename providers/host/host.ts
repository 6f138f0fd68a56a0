import { createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Sysroot } from './sysroot.js';

type ProbeSource = 'linux' | 'portable';

/** How long an operation's probes may hold the thread before other requests get a turn. */
const TURN_MS = 10;
const PROGRESS_MS = 100;

/** One operation's view of the host. Operations that were under way before it was opened may share it. */
export class Host {
  readonly root: Sysroot;
  readonly source: ProbeSource;
  readonly #listeners: (() => void)[] = [];
  #lastProgress = performance.now();
  #turnEnd = this.#lastProgress + TURN_MS;
  /** The loops that have given way. They share a turn. */
  #waiting = 0;

  constructor(sysroot: string, source: ProbeSource | 'auto' = 'auto') {
    this.root = new Sysroot(sysroot, () => this.progress());
    const readsFiles = process.platform === 'linux' || !this.root.live;
    this.source = source === 'auto' ? (readsFiles ? 'linux' : 'portable') : source;
  }

  onProgress(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** Tells those who wait that the work goes on. Each read of a file does so. */
  progress(): void {
    const now = performance.now();
    if (now - this.#lastProgress < PROGRESS_MS) return;
    this.#lastProgress = now;
    for (const listener of this.#listeners) listener();
  }

  /** Whether it is time to `giveWay`. */
  get turnIsOver(): boolean {
    return performance.now() > this.#turnEnd;
  }

  /** Lets other requests run. */
  async giveWay(): Promise<void> {
    this.progress();
    const sharers = ++this.#waiting;
    await nextTurn();
    this.#turnEnd = performance.now() + TURN_MS / Math.max(sharers, this.#waiting--);
  }

  /** Reads a table that grows with the host, giving way. `root` then has it at hand. */
  load(path: string): Promise<void> {
    return this.root.load(path, () => (this.turnIsOver ? this.giveWay() : undefined));
  }

  /** A loop over something that grows with the host. It gives way, and leaves out what is `undefined`. */
  async map<T, U>(items: Iterable<T>, read: (item: T) => U | undefined | Promise<U | undefined>): Promise<U[]> {
    const results: U[] = [];
    for (const item of items) {
      const pending = read(item);
      const result = pending instanceof Promise ? await pending : pending;
      if (result !== undefined) results.push(result);
      if (this.turnIsOver) await this.giveWay();
    }
    return results;
  }

  /** The same for slow answers, such as a program's. It asks for all at once, so that the waits do not add up. */
  async all<T, U>(items: Iterable<T>, ask: (item: T) => Promise<U>): Promise<U[]> {
    const answers: Promise<U>[] = [];
    await this.map(items, (item) => {
      const answer = ask(item);
      // It may fail before anyone waits for it.
      answer.catch(() => {});
      answers.push(answer);
      // Its first steps run in this turn, so that they count against it.
      return Promise.resolve();
    });
    return Promise.all(answers);
  }
}

interface ProbeDefinition<T> {
  /** Reads files under `host.root`. */
  linux(host: Host): T | Promise<T>;
  /** Asks the portable libraries. Without it, `linux` serves, and finds nothing where its files are missing. */
  portable?(host: Host): T | Promise<T>;
  /** Set for facts that cannot change while the machine runs. They are read once, not once per operation. */
  fixed?: boolean;
  /** The facts are kept for as long as this gives the same text. Never for health, which no stamp vouches for. */
  stamp?(host: Host): string | undefined;
  /** The facts come from these files alone, and are kept while those hold the same. That does vouch for health. */
  files?: readonly string[];
  /** Kept facts are let go once nobody has asked for them for this long. For those that can be large. */
  idleMs?: number;
}

export type Probe<T> = (host: Host) => Promise<T>;

/** Facts that outlast an operation. */
interface Kept<T> {
  readonly stamp: string;
  readonly facts: Promise<T>;
  /** Set while they are being read. */
  reader?: Host;
  idle?: NodeJS.Timeout;
}

/** A probe gives facts about the host as plain records. It knows nothing of CIM. */
export function defineProbe<T>(definition: ProbeDefinition<T>): Probe<T> & { started(host: Host): boolean } {
  const perView = new WeakMap<Host, Promise<T>>();
  const perMachine = new Map<string, Kept<T>>();
  const read = async (host: Host) => (definition[host.source] ?? definition.linux)(host);

  function letGoWhenIdle(machine: string, kept: Kept<T>, idleMs: number): void {
    kept.idle?.refresh();
    kept.idle ??= setTimeout(() => perMachine.get(machine) === kept && perMachine.delete(machine), idleMs).unref();
  }

  /** Without `view`, it reads through a new one, since `host` may have read the files before they got their stamp. */
  function keptOrRead(host: Host, stamp: string | undefined, view?: Host): Promise<T> {
    const machine = `${host.source}:${host.root.directory}`;
    let kept = perMachine.get(machine);
    if (!kept || kept.stamp !== stamp) {
      clearTimeout(kept?.idle);
      perMachine.delete(machine);
      if (stamp === undefined) return read(host);
      const reader = view ?? new Host(host.root.directory, host.source);
      const fresh: Kept<T> = { stamp, reader, facts: read(reader) };
      fresh.facts.then(
        () => delete fresh.reader,
        () => perMachine.get(machine) === fresh && perMachine.delete(machine),
      );
      perMachine.set(machine, fresh);
      kept = fresh;
    }
    if (kept.reader !== host) kept.reader?.onProgress(() => host.progress());
    if (definition.idleMs) letGoWhenIdle(machine, kept, definition.idleMs);
    return kept.facts;
  }

  /** The kernel's files have no stamp. They are read each time, and parsed only if they differ. */
  async function fromFiles(host: Host, files: readonly string[]): Promise<T> {
    const stamp = host.root.stamp(...files);
    if (stamp !== undefined) return keptOrRead(host, stamp);
    const digest = createHash('sha256');
    for (const path of files) {
      await host.load(path);
      const bytes = host.root.bytes(path);
      digest.update(`${bytes?.length}\n`).update(bytes ?? '');
    }
    return keptOrRead(host, digest.digest('base64'), host);
  }

  function probe(host: Host): Promise<T> {
    let facts = perView.get(host);
    if (facts) return facts;
    if (definition.fixed) facts = keptOrRead(host, '');
    else if (definition.stamp && host.source === 'linux') facts = keptOrRead(host, definition.stamp(host));
    else if (definition.files && host.source === 'linux') facts = fromFiles(host, definition.files);
    else facts = read(host);
    perView.set(host, facts);
    return facts;
  }
  return Object.assign(probe, { started: (host: Host) => perView.has(host) });
}

/** What follows from another probe's facts, such as an index. It is worked out once for as long as those are kept. */
export function deriveProbe<Base extends object, T>(
  base: Probe<Base>,
  derive: (facts: Base, host: Host) => T | Promise<T>,
): Probe<T> {
  const derived = new WeakMap<Base, T | Promise<T>>();
  return async (host) => {
    const facts = await base(host);
    if (!derived.has(facts)) derived.set(facts, derive(facts, host));
    return derived.get(facts) as T | Promise<T>;
  };
}

/** A probe of one thing among many, by its name. Each is read once for a view. */
export function defineLookup<T>(read: (host: Host, name: string) => T): (host: Host, name: string) => T {
  const perView = new WeakMap<Host, Map<string, T>>();
  return (host, name) => {
    let known = perView.get(host);
    if (!known) {
      known = new Map();
      perView.set(host, known);
    }
    if (!known.has(name)) known.set(name, read(host, name));
    return known.get(name) as T;
  };
}
