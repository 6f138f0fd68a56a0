import { Overlay } from './overlay.js';
import type { Backend, Write } from './tables.js';

/** Tables that last as long as the process. */
export class MemoryBackend extends Overlay implements Backend {
  async commit(writes: readonly Write[]): Promise<void> {
    for (const write of writes) this.put(...write);
  }

  async close(): Promise<void> {}
}
