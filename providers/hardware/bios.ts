import type { IBM_SystemBIOS, IBMi_BIOSElement } from '../classes.js';
import { labels } from '../common/properties/resource.js';
import { systemRef } from '../common/scope.js';
import type { Host } from '../host/host.js';
import { machine } from '../probes/machine/machine.js';
import { perItem } from './rows.js';

const RUNNING = 3;
/** Firmware serves whatever system it starts. */
const NOT_APPLICABLE = 66;

/** The machine's firmware, if it tells its maker or version. */
const eachFirmware = perItem(async (host: Host) => {
  const { firmware } = await machine(host);
  if ((firmware.version ?? firmware.manufacturer) === undefined) return [];
  const keys = {
    Name: firmware.name ?? 'BIOS',
    Version: firmware.version ?? '',
    SoftwareElementID: 'System firmware',
    SoftwareElementState: RUNNING,
    TargetOperatingSystem: NOT_APPLICABLE,
  } as const;
  return [{ ...firmware, keys }];
});

export const bios = eachFirmware<IBMi_BIOSElement>(
  (_, firmware) => ({
    ...firmware.keys,
    ...labels('BIOS element', firmware.keys.Name),
    Manufacturer: firmware.manufacturer,
    PrimaryBIOS: true,
    ReleaseDate: firmware.released,
    SystemBIOSMajorRelease: firmware.release?.[0],
    SystemBIOSMinorRelease: firmware.release?.[1],
    EmbeddedControllerFirmwareMajorRelease: firmware.controllerRelease?.[0],
    EmbeddedControllerFirmwareMinorRelease: firmware.controllerRelease?.[1],
    ActiveFixPackID: firmware.version,
    TempFixPackID: firmware.temporaryLevel,
    PermFixPackID: firmware.permanentLevel,
    ServerIPLSource: firmware.bootSide,
  }),
  ['FirmwareIDRelease', 'FirmwareUpdatePolicy', 'ServerFirmwareStatus', 'ServicePartition'],
);

export const systemBios = eachFirmware<IBM_SystemBIOS>(async (ctx, { keys }) => ({
  GroupComponent: await systemRef(ctx),
  PartComponent: ctx.ref('IBMi_BIOSElement', keys),
}));
