import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../config/package.js';
import type { Store } from '../model/store.js';
import { asJsonIfExact } from './encoding.js';
import { encodeImage, Image } from './image.js';
import { MemoryBackend } from './memory.js';
import { FINGERPRINT, SHIPPED } from './release.js';
import { Repository } from './repository.js';
import { fingerprintOf } from './shipped-files.js';
import type { Write } from './tables.js';

/** One image has the values as they are stored on disk, and one has them as they are quickest to read. */
const [STORED_IMAGE, JSON_IMAGE] = ['shipped.image', 'shipped-json.image'];

/** The shipped MOF as the build compiled it, so that a first start needs no compiler. */
function readImage(root: string, name: string): Image | undefined {
  try {
    return new Image(readFileSync(join(root, 'dist', name)));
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
  const stored = await compile(root, fingerprint);
  const json = stored.map(([table, key, value]): Write => [table, key, value && asJsonIfExact(value)]);
  mkdirSync(join(root, 'dist'), { recursive: true });
  for (const [name, tables] of [
    [STORED_IMAGE, stored],
    [JSON_IMAGE, json],
  ] as const) {
    const file = join(root, 'dist', name);
    writeFileSync(`${file}.new`, encodeImage(fingerprint, tables));
    renameSync(`${file}.new`, file);
  }
}

/** A repository in memory with what the package at `root` shipped when it was built. It reads only what is asked for. */
export async function openShippedRepository(root = PACKAGE_ROOT): Promise<Store> {
  const image = readImage(root, JSON_IMAGE);
  const store = new Repository(new MemoryBackend(image));
  if (!image) await loadShipped(store, root);
  return store;
}

/**
 * Gives a repository the namespaces, classes and registrations that the package at `root` ships, in one change.
 * Does nothing if it has them. If it has those of another release, what the operator added or changed is kept.
 */
export async function loadShipped(store: Store, root = PACKAGE_ROOT): Promise<void> {
  const fingerprint = fingerprintOf(root);
  if (store.getRecord(SHIPPED, FINGERPRINT) === fingerprint) return;
  const image = readImage(root, STORED_IMAGE);
  const tables = image?.fingerprint === fingerprint ? image.writes() : await compile(root, fingerprint);
  if (store instanceof Repository && (await store.fill(tables))) return;
  const release = new Repository(new MemoryBackend());
  await release.fill(tables);
  const { upgrade } = await import('./upgrade.js');
  await store.change((draft) => upgrade(draft, release));
}
