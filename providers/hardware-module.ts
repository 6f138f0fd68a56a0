import { defineModule } from 'cimbal/sdk';
import { diagnostics } from './diagnostics/index.js';
import { consumers, events } from './events/index.js';
import { hardware } from './hardware/index.js';
import { networkDevices } from './network/devices.js';
import { network } from './network/index.js';
import { profiles } from './profiles/index.js';
import { storageDevices } from './storage/devices.js';
import { storage } from './storage/index.js';
import { asset } from './system/asset.js';
import { system } from './system/index.js';

export default defineModule({
  name: 'HardwareModule',
  group: 'cimbal',
  sharesThread: true,
  misfits: 'null',
  providers: {
    ...system,
    ...asset,
    ...hardware([...storageDevices, networkDevices]),
    ...network,
    ...storage,
    ...profiles,
    ...events,
    ...diagnostics,
  },
  consumers,
});
