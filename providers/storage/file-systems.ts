import { type ClassTypes, type Context, defineProvider, type Provider } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { SYSTEM } from '../common/kinds.js';
import { association, links, toAll, via } from '../common/links.js';
import { labels } from '../common/properties/resource.js';
import { operatingSystemRef } from '../common/refs/operating-system.js';
import { type Refs, refsOf } from '../common/refs/scoped.js';
import { EXTENT, extentRef, MOUNT, MOUNT_CLASSES, mountId, mountKeys, mountRef } from '../common/refs/storage.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { extentOfMount, mountsOn } from '../probes/storage/extents.js';
import { type Mount, mounts } from '../probes/storage/mounts.js';
import { type MountSpace, spaceOf, systemMount } from '../probes/storage/space.js';

/** DMTF's PersistenceType. */
const PERSISTENCE = { unknown: 0, persistent: 2, external: 4 };
/** What only the file system itself can tell. A request for none of these does not ask it. */
const ASKED = /^(?:BlockSize|FileSystemSize|AvailableSpace|UsedSpace|NumberOfFiles|HealthState|.*Status.*)$/i;

async function mountRow(mount: Mount, _refs: Refs, ctx: Context) {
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

function fileSystem<T extends ClassTypes>(
  row: (mount: Mount, refs: Refs, ctx: Context) => Promise<T['row']>,
  unsupported?: readonly string[],
): Provider<T> {
  return {
    ...instancesOf(MOUNT)<T>(row, unsupported),
    // All are asked at once, so that dead mounts cost one wait in all.
    async enumerate(ctx) {
      const [host, refs] = [hostOf(ctx), await refsOf(ctx)];
      const own = (await mounts(host)).filter((mount) => MOUNT_CLASSES[mount.kind] === ctx.className);
      return host.all(own, (mount) => row(mount, refs, ctx));
    },
  };
}

export const localFileSystem = fileSystem<Cim.IBM_LocalFileSystem>(mountRow);
export const remoteFileSystem = fileSystem<Cim.IBM_RemoteFileSystem>(mountRow);
export const nfs = fileSystem<Cim.IBM_NFS>(
  async (mount, refs, ctx) => ({ ...(await mountRow(mount, refs, ctx)), ...nfsOptions(mount) }),
  ['ForegroundMount', 'MountFailureRetries', 'Interrupt'],
);

export const hostedFileSystem = association<Cim.IBM_HostedFileSystem>(
  links(MOUNT, [toAll(SYSTEM)], async (mount, refs, ctx) => ({
    GroupComponent: refs.system,
    PartComponent: await mountRef(ctx, mount),
  })),
);

/** From an extent to the mounts that are on it. */
const MOUNTED = via(EXTENT, async (ctx, id) => {
  const extent = await EXTENT.read(ctx, id);
  return extent ? (await mountsOn(hostOf(ctx), extent)).map(mountId) : [];
});

export const residesOnExtent = association<Cim.IBM_ResidesOnExtent>(
  links(MOUNT, [MOUNTED], async (mount, refs, ctx) => {
    const extent = mount.kind === 'local' ? await extentOfMount(hostOf(ctx), mount) : undefined;
    return extent && { Antecedent: extentRef(refs, extent), Dependent: await mountRef(ctx, mount) };
  }),
);

export const bootOsFromFs = defineProvider<Cim.IBM_BootOSFromFS>({
  async *enumerate(ctx) {
    const mount = await systemMount(hostOf(ctx));
    if (mount?.kind !== 'local') return;
    yield { Antecedent: await mountRef(ctx, mount), Dependent: await operatingSystemRef(ctx) };
  },
});
