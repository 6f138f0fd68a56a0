import { createHash } from 'node:crypto';
import type { ClassTable } from '../class-table.js';
import type { Facts } from '../facts.js';
import type { Area } from '../kinds.js';
import type { Snapshot } from '../snapshot.js';

/** What a run collects. Collectors with the same plan are in the same run until it ends. */
export interface Plan {
  readonly addresses: readonly string[];
  readonly areas: readonly Area[];
  readonly namespace?: string;
  /** The longest that one host can take, with its retries. */
  readonly secondsPerHost: number;
  /** Whether to give up an unfinished run of this plan. */
  readonly restart?: boolean;
}

export function fingerprintOf({ addresses, areas, namespace }: Plan): string {
  const content = [addresses.toSorted(), [...new Set(areas)].sort(), namespace?.toLowerCase()];
  return createHash('sha256').update(JSON.stringify(content)).digest('hex').slice(0, 16);
}

export interface Failure {
  readonly cause: string;
  readonly message: string;
}

/** A host that was read in part has both. */
export interface Outcome {
  readonly snapshot?: Snapshot<ClassTable>;
  readonly failure?: Failure;
}

/** A host that this collector has taken. */
export interface Task {
  readonly address: string;
  finish(outcome: Outcome): Promise<void>;
}

export interface Progress {
  readonly done: number;
  readonly stored: number;
}

export interface Run {
  readonly id: string;
  /** Up to `count` hosts: none while other collectors hold the rest, and undefined once none is left to wait for. */
  take(count: number): Promise<Task[] | undefined>;
  /** Gives back the hosts that were taken and not finished. */
  release(): Promise<void>;
  /** Of all collectors together. */
  progress(): Promise<Progress>;
  /** Ends the run, and tells which hosts failed. */
  end(): Promise<(Failure & { readonly address: string })[]>;
}

export interface HostFacts {
  readonly address: string;
  readonly host: string;
  readonly collectedAt: string;
  readonly facts: Facts;
}

export interface Version {
  readonly address: string;
  readonly areas: readonly Area[];
  readonly snapshot: Snapshot;
}

/** Where a fleet's snapshots are kept. */
export interface FleetStore {
  /** Starts a run, or joins the unfinished one of this plan. */
  join(plan: Plan): Promise<Run>;
  /** What each host's newest snapshot says. */
  latest(): AsyncIterable<HostFacts>;
  /** For one host after another: its last snapshot before a time, if it has later ones, and then those in order. */
  history(since: Date): AsyncIterable<Version>;
  /** Deletes all but the newest snapshots of a plan's hosts, and its older runs that have none left. Gives the count. */
  prune(plan: Plan, keep: number): Promise<number>;
  close(): Promise<void>;
}
