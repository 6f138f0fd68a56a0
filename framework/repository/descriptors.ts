import { fstatSync, readdirSync, type Stats, statSync } from 'node:fs';

const SET_DESCRIPTOR_FLAGS = 2;
const CLOSE_ON_EXEC = 1;

/**
 * lmdb opens its data file so that child processes inherit it, and an agent may run as a lesser user. This gives a
 * function that keeps a file's descriptors from them, or undefined where the optional package koffi is missing.
 */
export async function descriptorGuard(): Promise<((file: string) => void) | undefined> {
  try {
    const { default: koffi } = await import('koffi');
    const fcntl = koffi.load(null as unknown as string).func('int fcntl(int, int, ...)');
    readdirSync('/dev/fd');
    return (file) => {
      const wanted = statSync(file);
      for (const descriptor of readdirSync('/dev/fd').map(Number)) {
        if (isOpenOn(descriptor, wanted)) fcntl(descriptor, SET_DESCRIPTOR_FLAGS, 'int', CLOSE_ON_EXEC);
      }
    };
  } catch {
    return undefined;
  }
}

function isOpenOn(descriptor: number, { dev, ino }: Stats): boolean {
  try {
    const found = fstatSync(descriptor);
    return found.dev === dev && found.ino === ino;
  } catch {
    // The listing has its own descriptor in it, which is closed by now.
    return false;
  }
}
