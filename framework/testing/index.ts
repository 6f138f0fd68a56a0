export type { ClassReport } from './faults.js';
export {
  openModule,
  type SubscribeOptions,
  type TestModule,
  type TestOptions,
  type TestSubscription,
} from './module.js';
