import { defineModule } from 'cimbal/sdk';
import { metrics } from './metrics/index.js';

export default defineModule({
  name: 'MetricsModule',
  group: 'cimbal',
  sharesThread: true,
  misfits: 'null',
  providers: metrics,
});
