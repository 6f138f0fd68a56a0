import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, remembered, runProgram } from '../../host/program.js';
import { namedNumbers, sum } from './counters.js';

const PROGRAM_TIMEOUT_MS = 5000;
const SESSIONS = '/run/systemd/sessions';
/** IPP's job states up to this one are pending, held, printing and stopped. */
const LAST_OPEN_STATE = 6;

/** The unfinished jobs of each CUPS queue that has any. Only root and CUPS's group may read the file. */
export const printJobs = defineProbe<Map<string, number> | undefined>({
  linux({ root }) {
    const cache = root.text('/var/cache/cups/job.cache');
    if (cache === undefined) return undefined;
    const counts = new Map<string, number>();
    for (const job of cache.split(/^<Job \d+>$/m).slice(1)) {
      const queue = /^Destination (\S+)$/m.exec(job)?.[1];
      if (queue && Number(/^State (\d+)$/m.exec(job)?.[1]) <= LAST_OPEN_STATE)
        counts.set(queue, (counts.get(queue) ?? 0) + 1);
    }
    return counts;
  },
});

export type SambaCounters = Record<'requests' | 'requestMs' | 'connections' | 'opens' | 'received' | 'sent', number> & {
  failedLogins?: number;
};

/** Reads `smbstatus --profile`. While profiling is off, all that it prints is zero, which is no measurement. */
export function parseSambaProfile(output: string): SambaCounters | undefined {
  const fields = namedNumbers(output);
  if (![...fields.values()].some(Boolean)) return undefined;
  const all = (ending: string) =>
    sum(Array.from(fields, ([name, value]) => (name.startsWith('smb2_') && name.endsWith(ending) ? value : 0)));
  return {
    requests: all('_count'),
    requestMs: all('_time') / 1000,
    connections: fields.get('connect_count') ?? 0,
    opens: fields.get('smb2_create_count') ?? 0,
    received: all('_inbytes'),
    sent: all('_outbytes'),
    failedLogins: fields.get('authentication_failed_count'),
  };
}

export async function sambaCounters(host: Host): Promise<SambaCounters | undefined> {
  const program = findProgram(host, ['smbstatus']);
  return program
    ? parseSambaProfile((await runProgram(program, ['--profile'], PROGRAM_TIMEOUT_MS).output) ?? '')
    : undefined;
}

const askSystemd = remembered(1000, (program) => runProgram(program, ['is-system-running'], PROGRAM_TIMEOUT_MS).output);

/** systemd's word for the whole host, such as `running` or `degraded`. */
export async function systemState(host: Host): Promise<string | undefined> {
  const program = host.root.exists('/run/systemd/system') && findProgram(host, ['systemctl']);
  return program ? (await askSystemd(program))?.trim() : undefined;
}

/** The sessions whose user has left while their processes go on. */
export function abandonedSessions({ root }: Host): number | undefined {
  if (!root.exists(SESSIONS)) return undefined;
  return root.list(SESSIONS).filter((name) => root.lines(`${SESSIONS}/${name}`).includes('STATE=closing')).length;
}
