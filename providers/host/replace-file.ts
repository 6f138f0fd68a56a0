import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

/** A file, a symbolic link, or nothing. `mode` is for a file that is new. */
type Entry = { content: Buffer; mode?: number } | { target: string } | undefined;

const statOf = (place: string) => fs.lstatSync(place, { throwIfNoEntry: false });

/**
 * Puts an entry in a place so that a reader, or a crash, finds the old one or the new one. Follows no link there.
 * A file takes the owner and mode of `like`, by default the file that it replaces. With `null` it is always a new file.
 */
export function replaceFile(place: string, entry: Entry, like: fs.Stats | undefined | null = statOf(place)): void {
  if (!entry) fs.rmSync(place, { force: true });
  // The kernel takes a value whole or not at all.
  else if (like !== null && place.startsWith('/proc/sys/') && 'content' in entry)
    fs.writeFileSync(place, entry.content);
  else {
    // Programs that read a whole directory pass over a name with a dot in front.
    const draft = join(dirname(place), `.cimbal-${randomUUID()}`);
    try {
      if ('target' in entry) fs.symlinkSync(entry.target, draft);
      else {
        fs.writeFileSync(draft, entry.content, { flag: 'wx', mode: 0o600, flush: true });
        if (like?.isFile()) fs.chownSync(draft, like.uid, like.gid);
        fs.chmodSync(draft, like?.isFile() ? like.mode : (entry.mode ?? 0o644));
      }
      fs.renameSync(draft, place);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }
}

/** Returns a function that makes a place as it is now. */
export function snapshot(place: string): () => void {
  const stats = statOf(place);
  let entry: Entry;
  if (stats?.isSymbolicLink()) entry = { target: fs.readlinkSync(place) };
  else if (stats?.isFile()) entry = { content: fs.readFileSync(place) };
  else if (stats) throw new Error('it is not a regular file');
  return () => replaceFile(place, entry, stats);
}

/** Makes a directory if it is missing, and returns a function that removes what was made. */
export function withDirectory(directory: string): () => void {
  if (statOf(directory)) return () => {};
  const removeParents = withDirectory(dirname(directory));
  fs.mkdirSync(directory);
  fs.chmodSync(directory, 0o755);
  return () => {
    fs.rmdirSync(directory);
    removeParents();
  };
}
