import type { Socket } from 'node:net';

/** The system calls that Node lacks. */
export interface NativeCalls {
  /** The user id of the process at the other end of a local socket. */
  peerUid(socket: Socket): number | undefined;
  /** Takes a file's exclusive lock without waiting. It ends with the process, however that ends. */
  tryLock(descriptor: number): boolean;
  /** Stops glibc from keeping ever more free memory at the top of each thread's arena. Call it early. */
  limitSpareMemory(): void;
  /** Gives the rest of glibc's free memory back to the system. */
  trimMemory(): void;
}

const SOL_SOCKET = 1;
const SO_PEERCRED = process.arch.startsWith('ppc') ? 21 : 17;
const LOCK_EXCLUSIVE_NOW = 2 | 4;
const [M_TRIM_THRESHOLD, M_MMAP_THRESHOLD] = [-1, -3];
const SPARE_BYTES = 512 * 1024;

let loaded: Promise<NativeCalls> | undefined;

/** Undefined where the optional package koffi is missing or cannot reach the C library. */
export function nativeCalls(): Promise<NativeCalls | undefined> {
  return loadNativeCalls().catch(() => undefined);
}

/** Rejects with the reason where they cannot be had. */
export function loadNativeCalls(): Promise<NativeCalls> {
  loaded ??= load();
  return loaded;
}

async function load(): Promise<NativeCalls> {
  const { default: koffi } = await import('koffi');
  // A null path names the running program, which has the C library whatever its file is called.
  const libc = koffi.load(null as unknown as string);
  const flock = libc.func('int flock(int, int)');
  const view = new Uint32Array(3);
  const ofGlibc = (declaration: string) => {
    try {
      return process.platform === 'linux' ? libc.func(declaration) : undefined;
    } catch {
      return undefined;
    }
  };
  const mallopt = ofGlibc('int mallopt(int, int)');
  const mallocTrim = ofGlibc('int malloc_trim(size_t)');
  let readUid: (descriptor: number) => number | undefined;
  if (process.platform === 'linux') {
    const getsockopt = libc.func('int getsockopt(int, int, int, void *, void *)');
    readUid = (descriptor) =>
      getsockopt(descriptor, SOL_SOCKET, SO_PEERCRED, view, Uint32Array.of(12)) === 0 ? view[1] : undefined;
  } else {
    const getpeereid = libc.func('int getpeereid(int, void *, void *)');
    readUid = (descriptor) => (getpeereid(descriptor, view, view.subarray(1)) === 0 ? view[0] : undefined);
  }
  return {
    peerUid(socket) {
      const descriptor = (socket as unknown as { _handle?: { fd?: number } })._handle?.fd;
      return descriptor === undefined || descriptor < 0 ? undefined : readUid(descriptor);
    },
    tryLock: (descriptor) => flock(descriptor, LOCK_EXCLUSIVE_NOW) === 0,
    limitSpareMemory() {
      mallopt?.(M_TRIM_THRESHOLD, SPARE_BYTES);
      mallopt?.(M_MMAP_THRESHOLD, SPARE_BYTES);
    },
    trimMemory: () => void mallocTrim?.(0),
  };
}
