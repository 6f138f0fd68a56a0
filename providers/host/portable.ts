import { cleanText } from 'cimbal/sdk';

/** Loaded on first use: a Linux host seldom needs these libraries. */
export const systemInformation = () => import('systeminformation');

type Library = typeof import('systeminformation');

/** An entry of the list that one of the library's functions gives. */
export type Listed<Name extends keyof Library> = Library[Name] extends () => Promise<(infer Entry)[] | null>
  ? Entry
  : never;

export async function osUtils() {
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
