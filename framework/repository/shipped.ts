import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PACKAGE_ROOT } from '../config/package.js';
import { decode, encode } from '../model/binary.js';
import type { Store } from '../model/store.js';
import { MemoryBackend } from './memory.js';
import { FINGERPRINT, SHIPPED } from './release.js';
import { Repository } from './repository.js';
import { fingerprintOf } from './shipped-files.js';
import type { Write } from './tables.js';

/** The shipped MOF as the build compiled it, so that a first start needs no compiler. */
type Image = [fingerprint: string, tables: Write[]];

const imageFile = (root: string): string => join(root, 'dist', 'shipped.image');

function readImage(root: string, fingerprint: string): Write[] | undefined {
  try {
    const [builtFrom, tables] = decode(readFileSync(imageFile(root))) as Image;
    return builtFrom === fingerprint ? tables : undefined;
  } catch {
    // The MOF files give the same tables, only more slowly.
    return undefined;
  }
}

async function compile(root: string, fingerprint: string): Promise<Write[]> {
  return (await import('./compile-shipped.js')).compileShipped(root, fingerprint);
}

/** A step of the build. */
export async function writeShippedImage(root = PACKAGE_ROOT): Promise<void> {
  const fingerprint = fingerprintOf(root);
  const file = imageFile(root);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(`${file}.new`, encode([fingerprint, await compile(root, fingerprint)] satisfies Image));
  renameSync(`${file}.new`, file);
}

/**
 * Gives a repository the namespaces, classes and registrations that the package at `root` ships, in one change.
 * Does nothing if it has them. If it has those of another release, what the operator added or changed is kept.
 */
export async function loadShipped(store: Store, root = PACKAGE_ROOT): Promise<void> {
  const fingerprint = fingerprintOf(root);
  if (store.getRecord(SHIPPED, FINGERPRINT) === fingerprint) return;
  const tables = readImage(root, fingerprint) ?? (await compile(root, fingerprint));
  if (store instanceof Repository && (await store.fill(tables))) return;
  const release = new Repository(new MemoryBackend());
  await release.fill(tables);
  const { upgrade } = await import('./upgrade.js');
  await store.change((draft) => upgrade(draft, release));
}
