import { defineProvider } from 'cimbal/sdk';
import type { IBM_ComputerSystemDetails } from '../classes.js';
import { type Area, hostOf } from '../common/scope.js';
import { machine } from '../probes/machine/machine.js';
import { contractProvider } from './contracts.js';

const details = defineProvider<IBM_ComputerSystemDetails>({
  async *enumerate(ctx) {
    const { product } = await machine(hostOf(ctx));
    yield {
      SettingID: 'ComputerSystemDetails',
      ElementName: 'Computer system details',
      Caption: 'Computer system details',
      Description: 'What identifies the machine as an asset',
      Manufacturer: product.manufacturer,
      Model: product.model,
      SerialNumber: product.serialNumber,
      SystemUUID: product.uuid,
    };
  },
});

const lease = contractProvider('Lease');
const warranty = contractProvider('Warranty');

/** Keep these in one module with one thread: the twins share its store, and their changes take turns. */
export const asset: Area = {
  IBM_ComputerSystemDetails: details,
  IBMPSG_ComputerSystemDetails: details,
  IBM_Lease: lease,
  IBMPSG_Lease: lease,
  IBM_Warranty: warranty,
  IBMPSG_Warranty: warranty,
};
