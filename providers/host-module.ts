import { defineModule } from 'cimbal/sdk';
import { settings } from './settings/index.js';
import { software } from './software/index.js';
import { users } from './users/index.js';
import { work } from './work/index.js';

export default defineModule({
  name: 'HostModule',
  group: 'cimbal',
  sharesThread: true,
  misfits: 'null',
  providers: { ...software, ...users, ...settings, ...work },
});
