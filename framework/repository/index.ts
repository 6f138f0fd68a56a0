import type { Store } from '../model/store.js';
import { openDisk } from './disk.js';
import { MemoryBackend } from './memory.js';
import { Repository } from './repository.js';

/** Opens the repository in a directory, and creates it if it is missing. One process at a time may have it open. */
export async function openRepository(directory: string): Promise<Store> {
  return new Repository(await openDisk(directory));
}

/** An empty repository that writes nothing to disk. */
export function openMemoryRepository(): Store {
  return new Repository(new MemoryBackend());
}
