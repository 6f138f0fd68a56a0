import { join } from 'node:path';
import type { PrivateBroker } from '../broker/private.js';
import { Config, type Settings } from '../config/config.js';
import { SHIPPED_PROVIDER_DIR } from '../config/package.js';
import { keepHeapSmall, postponeOptimizer } from '../config/v8-flags.js';
import { singleThreadedAgents } from '../manager/runtime/single-threaded.js';
import { logTo } from '../model/log.js';

/** Every inventory asks for the computer system, which this module serves. */
const FIRST_MODULE = join(SHIPPED_PROVIDER_DIR, 'hardware-module.js');

/** A private broker on the shipped pack, for a command that reads it once. */
export async function openPack(settings: Settings): Promise<PrivateBroker> {
  const log = logTo(() => {});
  const agents = singleThreadedAgents(new Config(settings), log, [FIRST_MODULE]);
  try {
    // Even the broker's code loads while the agent starts.
    const { openPrivateBroker } = await import('../broker/private.js');
    await postponeOptimizer();
    keepHeapSmall();
    const { broker, close } = await openPrivateBroker({ settings, log, launch: agents.launch });
    return {
      broker,
      close() {
        // The shipped modules have no cleanup to wait for.
        agents.kill();
        return close();
      },
    };
  } catch (error) {
    agents.kill();
    throw error;
  }
}
