import { CimError, type Context } from 'cimbal/sdk';
import { changeHost, targetOf } from '../common/changes.js';
import type { Sysroot } from '../host/sysroot.js';

const DIRECTORIES = ['/usr/sbin', '/sbin', '/usr/bin', '/bin'];

/** Under a sysroot only a program inside it counts, never the running machine's. */
function programIn(root: Sysroot, name: string): string | undefined {
  const path = DIRECTORIES.map((directory) => `${directory}/${name}`).find((each) => root.stat(each)?.isFile());
  return path && root.locate(path);
}

/** `alone` is the program for hosts that have no `shutdown`, such as those with BusyBox. */
const powerMethod = (what: string, flag: string, alone: string) => (ctx: Context, keys: object) =>
  changeHost(ctx, what, async (change) => {
    await targetOf(ctx, keys);
    for (const [name, ...args] of [['shutdown', flag, 'now'], [alone]] as const) {
      const program = programIn(change.freshHost().root, name);
      if (!program) continue;
      // These are often links to one program, which tells from its name what to do.
      await change.run(program, args, { argv0: name });
      return 0;
    }
    throw new CimError('NOT_SUPPORTED', `the host has neither shutdown nor ${alone} in ${DIRECTORIES.join(', ')}`);
  });

export const powerMethods = {
  Reboot: powerMethod('restart the host', '-r', 'reboot'),
  Shutdown: powerMethod('shut the host down', '-h', 'poweroff'),
};
