import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../../config/files.js';
import type { ClassTable } from '../class-table.js';
import { factsOf } from '../facts.js';
import { readText } from '../files.js';
import { inChunks } from '../formats/chunks.js';
import { inventoryJson } from '../formats/json.js';
import { type Area, DEFAULT_AREAS } from '../kinds.js';
import { parseSnapshot, type Snapshot } from '../snapshot.js';
import type { Declarations } from '../words.js';
import { type Failure, type FleetStore, fingerprintOf, type Outcome, type Plan, type Run } from './store.js';

const JOURNAL_VERSION = 1;
const OPEN = '.open.jsonl';
const ENDED = '.jsonl';

/** A journal's first line has the version and the areas, and each further one a host's outcome. */
interface Entry extends Partial<Failure> {
  readonly formatVersion?: number;
  readonly areas?: Area[];
  readonly address?: string;
  readonly stored?: boolean;
}

/** `https://db1:5989` becomes `https+db1+5989`, a name that any file system takes. */
function folderOf(address: string): string {
  return encodeURIComponent(address).replace('%3A%2F%2F', '+').replaceAll('%3A', '+').replaceAll('*', '%2A');
}

function addressOfFolder(folder: string): string {
  return decodeURIComponent(folder.replace('+', '://').replaceAll('+', ':'));
}

function readJournal(path: string): Entry[] {
  const entries = readFileSync(path, 'utf8')
    .split('\n')
    .flatMap((line): Entry[] => {
      try {
        return [{ ...JSON.parse(line) }];
      } catch {
        // A collector was killed in mid-line, and that host is collected again.
        return [];
      }
    });
  if (entries[0]?.formatVersion !== JOURNAL_VERSION) {
    throw new Error(`${path} is damaged or from a later release: this one reads version ${JOURNAL_VERSION}`);
  }
  return entries;
}

/** Snapshots as `hosts/<host>/<run>.json`, and a journal for each run under `runs`. */
export class DirectoryStore implements FleetStore {
  readonly #runs: string;
  readonly #hosts: string;
  readonly #declarations: () => Promise<Declarations>;

  constructor(root: string, declarations: () => Promise<Declarations>) {
    this.#runs = join(root, 'runs');
    this.#hosts = join(root, 'hosts');
    this.#declarations = declarations;
  }

  async join(plan: Plan): Promise<Run> {
    const id = this.#openJournal(plan);
    const journal = join(this.#runs, id + OPEN);
    const outcomes = () =>
      new Map(readJournal(journal).flatMap((each) => (each.address ? [[each.address, each]] : [])));
    const earlier = outcomes();
    const waiting = plan.addresses.filter((address) => !earlier.has(address)).reverse();
    const progress = { done: earlier.size, stored: [...earlier.values()].filter(({ stored }) => stored).length };
    const finish = async (address: string, { snapshot, failure }: Outcome) => {
      if (snapshot) await this.#save(address, id, snapshot);
      appendFileSync(journal, `${JSON.stringify({ address, stored: snapshot !== undefined, ...failure })}\n`);
      progress.done++;
      if (snapshot) progress.stored++;
    };
    const task = (address: string) => ({ address, finish: (outcome: Outcome) => finish(address, outcome) });
    return {
      id,
      take: async (count) => (waiting.length > 0 ? waiting.splice(-count).reverse().map(task) : undefined),
      release: async () => {},
      progress: async () => ({ ...progress }),
      end: async () => {
        const all = [...outcomes()];
        renameSync(journal, join(this.#runs, id + ENDED));
        return all.flatMap(([address, { cause, message = '' }]) => (cause ? [{ address, cause, message }] : []));
      },
    };
  }

  async *latest() {
    const declarations = await this.#declarations();
    for await (const { address, files } of this.#folders()) {
      const snapshot = await this.#read(address, files.at(-1) as string);
      yield { address, host: snapshot.host, collectedAt: snapshot.collectedAt, facts: factsOf(snapshot, declarations) };
    }
  }

  async *history(since: Date) {
    const areas = new Map<string, readonly Area[]>();
    for await (const { address, files } of this.#folders()) {
      const isEarlier = async (file: string) => new Date((await this.#read(address, file)).collectedAt) < since;
      // A run's name begins with its start, and none of its snapshots is older than that.
      let first = files.findLastIndex((file) => file < stampOf(since));
      while (first >= 0 && !(await isEarlier(files[first] as string))) first--;
      if (first === files.length - 1) continue;
      for (const file of files.slice(Math.max(first, 0))) {
        if (!areas.has(file)) areas.set(file, this.#areasOf(file.replace(/\.json$/, '')));
        yield { address, areas: areas.get(file) as Area[], snapshot: await this.#read(address, file) };
      }
    }
  }

  async prune(plan: Plan, keep: number): Promise<number> {
    const listed = new Set(plan.addresses);
    const inUse = new Set<string>();
    let deleted = 0;
    for await (const { address, files } of this.#folders()) {
      for (const file of listed.has(address) ? files.splice(0, files.length - keep) : []) {
        await rm(join(this.#hosts, folderOf(address), file));
        deleted++;
      }
      for (const file of files) inUse.add(file.replace(/\.json$/, ENDED));
    }
    const ending = fingerprintOf(plan) + ENDED;
    const journals = (await readdir(this.#runs)).filter((file) => file.endsWith(ending)).sort();
    for (const file of journals.slice(0, -keep)) if (!inUse.has(file)) await rm(join(this.#runs, file));
    return deleted;
  }

  async close(): Promise<void> {}

  #openJournal(plan: Plan): string {
    for (const directory of [this.#runs, this.#hosts]) mkdirSync(directory, { recursive: true });
    const fingerprint = fingerprintOf(plan);
    const unfinished = readdirSync(this.#runs)
      .find((file) => file.endsWith(fingerprint + OPEN))
      ?.slice(0, -OPEN.length);
    if (unfinished && !plan.restart) {
      // Ends a line that was cut short.
      appendFileSync(join(this.#runs, unfinished + OPEN), '\n');
      return unfinished;
    }
    if (unfinished) renameSync(join(this.#runs, unfinished + OPEN), join(this.#runs, unfinished + ENDED));
    const id = `${stampOf(new Date())}-${fingerprint}`;
    const head: Entry = { formatVersion: JOURNAL_VERSION, areas: [...plan.areas] };
    replaceFile(join(this.#runs, id + OPEN), `${JSON.stringify(head)}\n`, 0o666);
    return id;
  }

  async #save(address: string, run: string, snapshot: Snapshot<ClassTable>): Promise<void> {
    const folder = join(this.#hosts, folderOf(address));
    await mkdir(folder, { recursive: true });
    const temporary = join(folder, `${run}.new`);
    await writeFile(temporary, inChunks(inventoryJson(snapshot, 0)), { flush: true });
    await rename(temporary, join(folder, `${run}.json`));
  }

  async *#folders() {
    if (!existsSync(this.#hosts))
      throw new Error(`there is no ${this.#hosts}; run cimbal collect first, or give --dir`);
    const entries = await readdir(this.#hosts, { withFileTypes: true });
    for (const name of entries.flatMap((entry) => (entry.isDirectory() ? [entry.name] : [])).sort()) {
      const files = (await readdir(join(this.#hosts, name))).filter((file) => /^\d.*\.json$/.test(file)).sort();
      if (files.length > 0 && /^https?\+/.test(name)) yield { address: addressOfFolder(name), files };
    }
  }

  async #read(address: string, file: string): Promise<Snapshot> {
    const path = join(this.#hosts, folderOf(address), file);
    return parseSnapshot(await readText(path), path);
  }

  #areasOf(run: string): readonly Area[] {
    const journal = [ENDED, OPEN].map((ending) => join(this.#runs, run + ending)).find(existsSync);
    return (journal ? readJournal(journal)[0]?.areas : undefined) ?? DEFAULT_AREAS;
  }
}

function stampOf(time: Date): string {
  return time.toISOString().replace(/[-:]/g, '');
}
