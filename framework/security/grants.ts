import type { Caller } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import { fold, sameName } from '../model/names.js';
import { SCHEMA_RIGHTS } from '../model/operation-table.js';
import type { Store } from '../model/store.js';

export const RIGHTS = ['admin', 'read', 'write', 'metrics', ...SCHEMA_RIGHTS] as const;
export type Right = (typeof RIGHTS)[number];

export const EVERYONE = 'everyone';
export const ALL_NAMESPACES = '*';

/** Gives a right, or withholds it. */
export interface Grant {
  /** `user:NAME`, `group:NAME` or `everyone`. */
  readonly subject: string;
  readonly right: Right;
  readonly namespace: string;
  readonly allowed: boolean;
}

const SECTION = 'security';
const KEY = 'grants';
const FORMAT_VERSION = 1;

export function rightNamed(name: string): Right {
  const right = RIGHTS.find((each) => sameName(each, name));
  if (right) return right;
  throw new CimError('INVALID_PARAMETER', `there is no right ${JSON.stringify(name)}; use one of ${RIGHTS.join(', ')}`);
}

/** The grants. They are kept in the repository, so an archive has them. */
export class Grants {
  /** Grows with each change, for those who remember a decision. */
  generation = 0;
  readonly #store: Store;
  #all: readonly Grant[] = [];
  /** By right, then by namespace, then by subject. */
  #index = new Map<Right, Map<string, Map<string, boolean>>>();

  constructor(store: Store) {
    this.#store = store;
    this.#load();
  }

  get all(): readonly Grant[] {
    return this.#all;
  }

  /**
   * What the most specific grant says, if there is one: the user's comes before the groups', and those before
   * everyone's; then one for the namespace before one for all. Among groups, a denial wins.
   */
  decide(caller: Caller, right: Right, namespace: string): boolean | undefined {
    const byNamespace = this.#index.get(right);
    if (!byNamespace) return undefined;
    const places = [byNamespace.get(fold(namespace)), byNamespace.get(ALL_NAMESPACES)];
    const user = caller.role === 'anonymous' ? [] : [`user:${caller.name}`];
    for (const subjects of [user, caller.groups?.map((group) => `group:${group}`) ?? [], [EVERYONE]]) {
      for (const place of places) {
        const answers = subjects.flatMap((subject) => place?.get(subject) ?? []);
        if (answers.length > 0) return answers.every(Boolean);
      }
    }
    return undefined;
  }

  async change(edit: (grants: readonly Grant[]) => Grant[]): Promise<void> {
    await this.#store.change((draft) => {
      const grants = edit(stored(draft.getRecord(SECTION, KEY)));
      draft.putRecord(SECTION, KEY, { formatVersion: FORMAT_VERSION, grants });
    });
    this.#load();
  }

  #load(): void {
    this.#all = stored(this.#store.getRecord(SECTION, KEY));
    this.#index = new Map();
    for (const { right, namespace, subject, allowed } of this.#all) {
      const byNamespace = this.#index.get(right) ?? new Map<string, Map<string, boolean>>();
      const bySubject = byNamespace.get(fold(namespace)) ?? new Map<string, boolean>();
      this.#index.set(right, byNamespace.set(fold(namespace), bySubject.set(subject, allowed)));
    }
    this.generation++;
  }
}

function stored(record: unknown): readonly Grant[] {
  if (record === undefined) return [];
  const { formatVersion, grants } = record as { formatVersion: number; grants: Grant[] };
  if (formatVersion === FORMAT_VERSION) return grants;
  throw new Error(`the repository's grants have format ${formatVersion}; this release reads format ${FORMAT_VERSION}`);
}
