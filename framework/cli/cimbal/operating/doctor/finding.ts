import type { CimClient } from '../../../../client/index.js';
import type { Home } from '../../../../config/home.js';
import type { ConfigValues } from '../../../../config/properties.js';

export interface Finding {
  readonly level: 'ok' | 'warning' | 'problem';
  readonly text: string;
  /** How to mend it. */
  readonly remedy?: string;
}

export interface Patient {
  readonly home: Home;
  /** The running server's values, or else the planned ones. */
  readonly values: ConfigValues;
  /** Undefined while the server is down. */
  readonly client: CimClient | undefined;
}

export const ok = (text: string): Finding => ({ level: 'ok', text });
export const warning = (text: string, remedy: string): Finding => ({ level: 'warning', text, remedy });
export const problem = (text: string, remedy: string): Finding => ({ level: 'problem', text, remedy });

export const orOk = (findings: readonly Finding[], text: string): readonly Finding[] =>
  findings.length > 0 ? findings : [ok(text)];

/** A path as a word of a shell command. */
export const quoted = (path: string): string => (/^[\w/.-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);
