import { defineModule } from 'cimbal/sdk';
import { system } from './system/index.js';

export default defineModule({
  name: 'HardwareModule',
  group: 'cimbal',
  providers: {
    ...system,
  },
});
