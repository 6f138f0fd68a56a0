import type { Sysroot } from '../../host/sysroot.js';
import { bootTime } from '../system/operating-system.js';
import type { Package } from './manager.js';

/** What the running system keeps using until it restarts: the kernel, firmware, the C library, init and its bus. */
const CORE =
  /^(?:kernel(?:-(?:core|default|rt|uek))?|linux-(?:image-.+|lts|virt|firmware)|(?:intel|amd64)-microcode|microcode_ctl|glibc|libc6|musl|systemd|dbus(?:-broker|-daemon|-1)?)$/;

export const isCore = (name: string): boolean => CORE.test(name);

/** Debian's and SUSE's flags. /run is emptied at each start. */
const FLAGS = ['/run/reboot-required', '/var/run/reboot-required', '/run/reboot-needed'];

/** Which updates need a restart, and which still wait for it. */
export class Restart {
  readonly #flagged: boolean;
  readonly #named: ReadonlySet<string>;
  readonly #booted: Date | undefined;

  constructor(root: Sysroot) {
    const flags = FLAGS.filter((flag) => root.exists(flag));
    this.#flagged = flags.length > 0;
    this.#named = new Set(flags.flatMap((flag) => root.lines(`${flag}.pkgs`).map((line) => line.trim())));
    this.#booted = bootTime(root);
  }

  neededBy(name: string): boolean {
    return this.#named.has(name) || isCore(name);
  }

  /** Whether a package that was put in place at some time waits for a restart. Undefined if the host does not tell. */
  pendingFor(name: string, time: Date | undefined): boolean | undefined {
    if (this.#named.has(name)) return true;
    return isCore(name) && time && this.#booted && time > this.#booted;
  }

  /** Whether the host waits for a restart, and for which packages. `core` are the installed ones that `isCore`. */
  summary(core: Iterable<Package> | undefined): { required: boolean | undefined; packages: string[] } {
    const packages = new Set(this.#named);
    let known = this.#booted !== undefined && core !== undefined;
    for (const { name, installed } of core ?? []) {
      const pending = this.pendingFor(name, installed);
      if (pending) packages.add(name);
      known &&= pending !== undefined;
    }
    return { required: this.#flagged || packages.size > 0 || (known ? false : undefined), packages: [...packages] };
  }
}
