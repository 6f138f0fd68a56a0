import { posix } from 'node:path';
import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { knownNumber, type Listed, systemInformation } from '../../host/portable.js';
import type { Sysroot } from '../../host/sysroot.js';

export interface Space {
  bytes?: bigint;
  usedBytes?: bigint;
  /** What a user who is not root may still write. */
  availableBytes?: bigint;
  blockSize?: number;
  files?: bigint;
}

export interface Mount {
  point: string;
  /** The device, or the server and its export. */
  source: string;
  type: string;
  kind: 'local' | 'nfs' | 'remote';
  /** Major and minor number of the device. */
  number?: string;
  readOnly?: boolean;
  /** An option without a value has an empty one. */
  options: ReadonlyMap<string, string>;
  /** Whether asking for its size can wait for a server or a FUSE program, its own or one on the way to it. */
  mayHang: boolean;
  /** Set by a source that gives sizes with its list. */
  space?: Space;
}

interface Entry extends Omit<Mount, 'kind' | 'mayHang'> {
  id?: string;
  parent?: string;
}

const REMOTE_TYPE =
  /^(?:cifs|smb[3f]s?|afpfs|ceph|9p|virtiofs|vboxsf|afs|coda|ncpfs|lustre|gpfs|beegfs|orangefs|pvfs2|webdav|(?:fuse\.)?(?:glusterfs|davfs2?)|fuse\.(?:sshfs|ceph(?:-fuse)?|s3fs|rclone|gcsfuse|juicefs))$/;
/** These name a pool or a volume, not a device. */
const POOLED_TYPE = /^(?:zfs|btrfs|bcachefs|ubifs|jffs2|ntfs|refs|fat32|exfat)$/;

function kindOf({ point, source, type, number }: Entry): Mount['kind'] | undefined {
  if (/^nfs4?$/.test(type)) return 'nfs';
  if (REMOTE_TYPE.test(type)) return 'remote';
  // In a container it is an overlay, and still the storage that the system runs on.
  if (point === '/') return 'local';
  // Each snap package is a mounted image.
  if (type === 'squashfs' && source.startsWith('/dev/loop')) return undefined;
  if (/^(?:dev)?tmpfs$|^devpts$|^autofs$/.test(type)) return undefined;
  const onDevice = source.startsWith('/dev/') || (number !== undefined && !number.startsWith('0:'));
  return onDevice || POOLED_TYPE.test(type) ? 'local' : undefined;
}

/** The kernel writes blanks and backslashes in octal. */
const unescapeField = (field = '') =>
  cleanText(field.replace(/\\([0-3][0-7]{2})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8))));

function entry(point: string | undefined, source: string | undefined, type: string | undefined, options: string) {
  if (!point?.startsWith('/') || !type) return undefined;
  const pairs = options.split(',').map((option) => option.split(/=(.*)/));
  const named = new Map(pairs.map(([name = '', value = '']) => [name, value]));
  return {
    point: unescapeField(point),
    source: unescapeField(source),
    type,
    options: named,
    readOnly: named.has('ro'),
  };
}

function mountinfoEntry(line: string): Entry | undefined {
  const fields = line.split(' ');
  const dash = fields.indexOf('-', 6);
  if (dash < 0) return undefined;
  const [id, parent, number, , point, options] = fields;
  const found = entry(point, fields[dash + 2], fields[dash + 1], `${options},${fields[dash + 3] ?? ''}`);
  return found && { ...found, id, parent, number };
}

function mountsEntry(line: string): Entry | undefined {
  const [source, point, type, options = ''] = line.split(' ');
  return entry(point, source, type, options);
}

/** The directories above a path, without the root. */
function above(path: string): string[] {
  const directories: string[] = [];
  // No real path is this deep, and the cap keeps the work linear.
  for (let at = posix.dirname(path); at.length > 1 && directories.length < 64; at = posix.dirname(at)) {
    directories.push(at);
  }
  return directories;
}

/** Leaves out each mount that a later one covers, at its own mount point or at a directory above it. */
function visible(entries: readonly Entry[]): Entry[] {
  const position = new Map(entries.map(({ parent, point }, index) => [`${parent} ${point}`, index]));
  const covered = new Set<string | undefined>();
  const byPoint = new Map<string, Entry>();
  for (const [index, found] of entries.entries()) {
    const { id, parent, point } = found;
    const isCovered = () => above(point).some((directory) => (position.get(`${parent} ${directory}`) ?? 0) > index);
    if (id !== undefined && (covered.has(parent) || isCovered())) covered.add(id);
    else if (found.type !== 'rootfs') byPoint.set(point, found);
  }
  return [...byPoint.values()];
}

function realStorage(entries: readonly Entry[]): Mount[] {
  const served = ({ type }: Entry) => /^(?:nfs4?$|fuse|gfs2|ocfs2)/.test(type) || REMOTE_TYPE.test(type);
  const slow = new Set(entries.filter(served).map(({ point }) => point));
  return entries.flatMap((found) => {
    const { id: _id, parent: _parent, ...mount } = found;
    const kind = kindOf(found);
    return kind ? { ...mount, kind, mayHang: [mount.point, ...above(mount.point)].some((at) => slow.has(at)) } : [];
  });
}

/** Reads the lines of /proc/self/mountinfo, or those of /proc/mounts. */
export async function parseMounts(host: Host, lines: readonly string[]): Promise<Mount[]> {
  return realStorage(visible(await host.map(lines, (line) => mountinfoEntry(line) ?? mountsEntry(line))));
}

const TABLES = ['/proc/self/mountinfo', '/proc/mounts', '/proc/self/mounts'] as const;

/** The kernel's own text. */
export function mountTable(root: Sysroot): string {
  const path = TABLES.find((each) => root.bytes(each)?.length);
  return (path && root.text(path)) ?? '';
}

const PORTABLE_WAIT_MS = 5000;
let listing: Promise<Mount[]> | undefined;

export function portableMounts(list: readonly Listed<'fsSize'>[]): Mount[] {
  const bytes = (value: number) => (Number.isFinite(value) && value >= 0 ? BigInt(Math.round(value)) : undefined);
  const entries = list.map((found) => ({
    point: cleanText(found.mount),
    source: cleanText(found.fs),
    type: found.type.toLowerCase(),
    // The library calls whatever has no device or drive read-only, such as NFS and ZFS.
    readOnly: found.rw ? false : (found.rw === false && /^(?:\/|[A-Z]:$)/.test(found.fs)) || undefined,
    options: new Map(),
    space: knownNumber(found.size)
      ? { bytes: bytes(found.size), usedBytes: bytes(found.used), availableBytes: bytes(found.available) }
      : {},
  }));
  return realStorage(visible(entries));
}

const listPortably = async () => portableMounts((await (await systemInformation('the file systems')).fsSize()) ?? []);

/** Mounts of real storage, without /proc, tmpfs and their like. */
export const mounts = defineProbe<Mount[]>({
  async linux(host) {
    await host.load(TABLES[0]);
    return parseMounts(host, mountTable(host.root).split('\n'));
  },
  /** The library runs `df`, which a dead mount holds up. So one runs at a time, and the wait for it is bounded. */
  portable() {
    listing ??= listPortably().finally(() => {
      listing = undefined;
    });
    const current = listing;
    return new Promise((resolve, reject) => {
      const late = `The list of file systems did not come in ${PORTABLE_WAIT_MS / 1000} seconds: a mount may be dead`;
      const timer = setTimeout(() => reject(new Error(late)), PORTABLE_WAIT_MS);
      current.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  },
});
