import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** What one of the system's standard programs prints, whatever the caller's path and locale. */
export async function askSystem(program: string, args: readonly string[]): Promise<string> {
  const options = { timeout: 10_000, env: { PATH: '/usr/bin:/bin', LC_ALL: 'C' } };
  return (await promisify(execFile)(program, args, options)).stdout;
}
