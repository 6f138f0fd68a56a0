import type { Sysroot } from '../../host/sysroot.js';
import { firmwareText } from './firmware-text.js';

const BASES = ['/sys/firmware/devicetree/base', '/proc/device-tree'];

/** The device tree that describes a POWER, ARM or RISC-V machine. Paths are relative to its root node. */
export class DeviceTree {
  readonly #root: Sysroot;
  readonly #base: string | undefined;

  constructor(root: Sysroot) {
    this.#root = root;
    this.#base = BASES.find((base) => root.exists(base));
  }

  has(path: string): boolean {
    return this.#base !== undefined && this.#root.exists(`${this.#base}/${path}`);
  }

  list(path: string): string[] {
    return this.#base === undefined ? [] : this.#root.list(`${this.#base}/${path}`);
  }

  /** The first string of the first of these properties that has one. */
  text(...paths: string[]): string | undefined {
    if (this.#base === undefined) return undefined;
    return paths.map((path) => firmwareText(this.#root.value(`${this.#base}/${path}`))).find(Boolean);
  }

  /** A property of one 32-bit cell. */
  cell(path: string): number | undefined {
    const bytes = this.#base === undefined ? undefined : this.#root.bytes(`${this.#base}/${path}`);
    return bytes?.length === 4 ? bytes.readUInt32BE() : undefined;
  }
}
