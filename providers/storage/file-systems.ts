import { type ClassTypes, type Context, defineProvider } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { labels } from '../common/properties/resource.js';
import { operatingSystemRef } from '../common/refs/operating-system.js';
import { boundedKey } from '../common/refs/scoped.js';
import { extentRef, MAX_MOUNT_NAME, MOUNT_CLASSES, mountKeys, mountRef } from '../common/refs/storage.js';
import { eachOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { extents, extentUnder } from '../probes/storage/extents.js';
import { type Mount, mounts } from '../probes/storage/mounts.js';
import { type MountSpace, spaceOf, systemMount } from '../probes/storage/space.js';

/** DMTF's PersistenceType. */
const PERSISTENCE = { unknown: 0, persistent: 2, external: 4 };
/** What only the file system itself can tell. A request for none of these does not ask it. */
const ASKED = /^(?:BlockSize|FileSystemSize|AvailableSpace|UsedSpace|NumberOfFiles|HealthState|.*Status.*)$/i;

async function mountRow(ctx: Context, mount: Mount) {
  const wanted = ctx.propertyList?.some((name) => ASKED.test(name)) ?? true;
  const space: MountSpace = wanted ? await spaceOf(hostOf(ctx), mount) : {};
  const local = mount.type === 'overlay' || mount.type === 'tmpfs' ? PERSISTENCE.unknown : PERSISTENCE.persistent;
  return {
    ...(await mountKeys(ctx, mount)),
    ...labels('File system', mount.point),
    ...status(space.unresponsive ? 'disconnected' : 'unknown'),
    ...enabledState(true),
    Root: mount.point,
    MountSource: mount.source,
    FileSystemType: mount.type,
    ReadOnly: mount.readOnly,
    PersistenceType: mount.kind === 'local' ? local : PERSISTENCE.external,
    BlockSize: space.blockSize,
    FileSystemSize: space.bytes,
    AvailableSpace: space.availableBytes,
    UsedSpace: space.usedBytes,
    NumberOfFiles: space.files,
  };
}

/** The kernel lists an option only where it differs from the default, or always for the sizes and time-outs. */
function nfsOptions({ options }: Mount) {
  const number = (name: string, max = 0xffff) => {
    const value = options.get(name) ?? '';
    return /^\d+$/.test(value) && Number(value) <= max ? Number(value) : undefined;
  };
  const isSoft = options.has('soft') || options.has('softerr');
  return {
    HardMount: isSoft ? false : options.has('hard') || undefined,
    RetransmissionAttempts: number('retrans'),
    RetransmissionTimeout: number('timeo', 0xffff_ffff),
    ReadBufferSize: number('rsize', 0xffff_ffff),
    WriteBufferSize: number('wsize', 0xffff_ffff),
    ServerCommunicationPort: number('port') || undefined,
    AttributeCaching: options.size > 0 ? !options.has('noac') : undefined,
    AttributeCachingForRegularFilesMin: number('acregmin'),
    AttributeCachingForRegularFilesMax: number('acregmax'),
    AttributeCachingForDirectoriesMin: number('acdirmin'),
    AttributeCachingForDirectoriesMax: number('acdirmax'),
  };
}

function fileSystem<T extends ClassTypes & { keys: { Name: string } }>(
  kind: Mount['kind'],
  row: (ctx: Context, mount: Mount) => Promise<T['row']>,
  unsupported?: readonly string[],
) {
  const list = async (ctx: Context) => (await mounts(hostOf(ctx))).filter((mount) => mount.kind === kind);
  return defineProvider<T>({
    unsupported,
    // All are asked at once, so that dead mounts cost one wait in all.
    enumerate: async (ctx) => Promise.all((await list(ctx)).map((mount) => row(ctx, mount))),
    async get(ctx, keys) {
      const mount = (await list(ctx)).find(({ point }) => boundedKey(point, MAX_MOUNT_NAME) === keys.Name);
      return mount && (await mountRef(ctx, mount)).equals(ctx.ref(MOUNT_CLASSES[kind], keys))
        ? row(ctx, mount)
        : undefined;
    },
  });
}

export const localFileSystem = fileSystem<Cim.IBM_LocalFileSystem>('local', mountRow);
export const remoteFileSystem = fileSystem<Cim.IBM_RemoteFileSystem>('remote', mountRow);
export const nfs = fileSystem<Cim.IBM_NFS>(
  'nfs',
  async (ctx, mount) => ({ ...(await mountRow(ctx, mount)), ...nfsOptions(mount) }),
  ['ForegroundMount', 'MountFailureRetries', 'Interrupt'],
);

const eachMount = eachOf((ctx) => mounts(hostOf(ctx)));

export const hostedFileSystem = eachMount<Cim.IBM_HostedFileSystem>(async (mount, refs, ctx) => ({
  GroupComponent: refs.system,
  PartComponent: await mountRef(ctx, mount),
}));

export const residesOnExtent = eachMount<Cim.IBM_ResidesOnExtent>(async (mount, refs, ctx) => {
  const extent = mount.kind === 'local' ? extentUnder(await extents(hostOf(ctx)), mount) : undefined;
  return extent && { Antecedent: extentRef(refs, extent), Dependent: await mountRef(ctx, mount) };
});

export const bootOsFromFs = defineProvider<Cim.IBM_BootOSFromFS>({
  async *enumerate(ctx) {
    const mount = await systemMount(hostOf(ctx));
    if (mount?.kind !== 'local') return;
    yield { Antecedent: await mountRef(ctx, mount), Dependent: await operatingSystemRef(ctx) };
  },
});
