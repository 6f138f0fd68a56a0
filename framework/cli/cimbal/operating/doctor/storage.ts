import { existsSync } from 'node:fs';
import { askSystem } from '../../../../config/system-program.js';
import { INDICATION_QUEUE } from '../../../../indications/delivery/queue-store.js';
import { messageOf } from '../../../../model/errors.js';
import { chooseEngine, engineNameIn, REPOSITORY, withSnapshot } from '../../../../repository/disk.js';
import type { Format } from '../../../../repository/format.js';
import { type Finding, ok, type Patient, problem, warning } from './finding.js';
import { nearestExisting } from './home.js';

/** Linux's names of the file systems that other hosts share. */
const SHARED_TYPES =
  /^(?:nfs4?|cifs|smb3|smbfs|9p|afs|ceph|lustre|gpfs|gfs2|ocfs2|beegfs|virtiofs|vboxsf|fuse\.(?:sshfs|glusterfs|ceph-fuse|s3fs|rclone))$/;
/** `host:/export` and `//host/share`. */
const REMOTE_SOURCE = /^[^/\s]+:\/|^\/\/[^/]/;

async function checkDatabase(directory: string, format: Format, remedy: string): Promise<Finding> {
  try {
    const count = await withSnapshot(
      directory,
      async (pairs) => {
        let read = 0;
        for (const _ of pairs()) read++;
        return read;
      },
      format,
    );
    return ok(`${count} entries can be read, in ${engineNameIn(directory, format)}`);
  } catch (error) {
    return problem(messageOf(error), remedy);
  }
}

export async function checkRepository({ home }: Patient): Promise<readonly Finding[]> {
  if (existsSync(home.repository)) {
    return [await checkDatabase(home.repository, REPOSITORY, 'cimbal restore --force ARCHIVE brings back a backup')];
  }
  return chooseEngine().then(
    ({ name }) => [ok(`the first start makes it, in ${name}`)],
    (error) => [problem('no store can be used for it', messageOf(error))],
  );
}

export async function checkQueue({ home }: Patient): Promise<readonly Finding[]> {
  if (!existsSync(home.indicationQueues)) return [];
  const remedy = `stop the server and move ${home.indicationQueues} away; the indications that wait in it are lost`;
  return [await checkDatabase(home.indicationQueues, INDICATION_QUEUE, remedy)];
}

/** Describes the file system in the output of `df -P`, with or without a column for its type, if it is not local. */
export function networkFileSystem(df: string): string | undefined {
  const [head = '', row = ''] = df.split('\n');
  const [, names] = /^(.+?)(?:\s+[\d-]+){3}\s+[\d-]+%?\s+\//.exec(row) ?? [];
  if (!names) throw new Error('df gave no table');
  const [, source = names, type = ''] = (/\bType\b/.test(head) && /^(.+?)\s+(\S+)$/.exec(names)) || [];
  if (!SHARED_TYPES.test(type) && !REMOTE_SOURCE.test(source)) return undefined;
  return type ? `${source}, ${type}` : source;
}

/** Both stores need the locks and the flushes of a local disk. Either folder may be a mount of its own. */
export async function checkFileSystem({ home }: Patient): Promise<readonly Finding[]> {
  for (const path of new Set([home.path, home.repository, home.indicationQueues].map(nearestExisting))) {
    try {
      const found = networkFileSystem(await askSystem('df', [process.platform === 'linux' ? '-PT' : '-P', path]));
      if (!found) continue;
      const text = `${path} is on a network file system (${found}), where a database can be damaged`;
      return [warning(text, 'move the home to a local disk, with cimreparchive and cimbal restore')];
    } catch (error) {
      const text = `cannot tell whether ${path} is on a local disk: ${messageOf(error).split('\n')[0]}`;
      return [warning(text, 'make sure that it is not on a network file system')];
    }
  }
  return [ok('the home is on a local one')];
}
