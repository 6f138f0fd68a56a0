import { cleanText } from 'cimbal/sdk';

type Library = typeof import('systeminformation');

const LACK = 'needs the optional package systeminformation, which is not installed';

/** By its words, which an error keeps on its way back from an up-call. */
export const lacksLibrary = (error: unknown): boolean => error instanceof Error && error.message.includes(LACK);

/** Loaded on first use: a Linux host does not need it. It is optional, since it refuses to install on AIX and IBM i. */
export async function systemInformation(subject: string): Promise<Library> {
  try {
    return await import('systeminformation');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new Error(`Reading ${subject} ${LACK}`);
  }
}

/** For a caller that has something to tell without systeminformation. Any other failure stays one. */
export async function ifInstalled<T>(answer: T | Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (lacksLibrary(error)) return undefined;
    throw error;
  }
}

/** An entry of the list that one of the library's functions gives. */
export type Listed<Name extends keyof Library> = Library[Name] extends () => Promise<(infer Entry)[] | null>
  ? Entry
  : never;

/** Undefined on the systems that it refuses. */
export async function osUtils() {
  if (!['linux', 'darwin', 'win32'].includes(process.platform)) return undefined;
  const { OSUtils } = await import('node-os-utils');
  return new OSUtils({ cacheEnabled: false });
}

/** The libraries say "unknown" with an empty string, a dash or the word. */
export function knownText(value: string | null | undefined): string | undefined {
  const text = value?.trim();
  return !text || /^(?:-|unknown)$/i.test(text) ? undefined : cleanText(text);
}

/** They say it with zero or -1 for numbers. */
export function knownNumber(value: number | null | undefined): number | undefined {
  return typeof value === 'number' && Number.isFinite(value) && value > 0 ? value : undefined;
}
