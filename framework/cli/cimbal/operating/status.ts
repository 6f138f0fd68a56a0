import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import type { CimClient } from '../../../client/index.js';
import type { CimDateTime } from '../../../model/datetime.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../../../model/names.js';
import { withExamples } from '../../shared/command.js';
import { connectLocal } from '../../shared/connect.js';
import { formatTable } from '../../shared/table.js';

const MODULE_STATUS: Readonly<Record<number, string>> = { 2: 'OK', 3: 'Degraded', 9: 'Stopping', 10: 'Stopped' };

const instancesOf = (client: CimClient, className: string, namespace = INTERNAL_NAMESPACE) =>
  client.enumerateInstances(className, { namespace }).toArray();

/** The registered modules, and then the files that were refused. */
export async function moduleStates(
  client: CimClient,
): Promise<{ name: string; status: string; reason: string | null }[]> {
  const registered = (await instancesOf(client, 'PG_ProviderModule', INTEROP_NAMESPACE)).map((module) => ({
    name: String(module.get('Name')),
    status: MODULE_STATUS[(module.get('OperationalStatus') as number[] | null)?.[0] ?? 0] ?? 'Unknown',
    reason: module.get('OtherStatusDescription') as string | null,
  }));
  const refused = (await instancesOf(client, 'PG_RefusedModule')).map((file) => ({
    name: String(file.get('Path')),
    status: 'Refused',
    reason: file.get('Reason') as string | null,
  }));
  return [...registered, ...refused];
}

/** The server is on this host, so its agents are too. */
function residentBytes(pid: number): number | null {
  try {
    const kilobytes = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
    return kilobytes ? Number(kilobytes) * 1024 : null;
  } catch {
    return null;
  }
}

async function readStatus(client: CimClient) {
  const [server] = await instancesOf(client, 'PG_ServerStatus');
  if (!server) throw new Error('the server tells nothing of itself');
  return {
    formatVersion: 1,
    version: String(server.get('Version')),
    pid: Number(server.get('ProcessId')),
    startedAt: (server.get('StartTime') as CimDateTime).toDate(),
    urls: server.get('Urls') as string[],
    residentBytes: Number(server.get('ResidentBytes')),
    openEnumerations: Number(server.get('OpenEnumerations')),
    agents: (await instancesOf(client, 'PG_ProviderAgent')).map((agent) => ({
      pid: Number(agent.get('ProcessId')),
      group: String(agent.get('GroupName')),
      user: agent.get('UserName') as string | null,
      residentBytes: residentBytes(Number(agent.get('ProcessId'))),
      requests: Number(agent.get('Requests')),
      modules: agent.get('Modules') as string[],
    })),
    modules: await moduleStates(client),
    queues: (await instancesOf(client, 'PG_IndicationQueue')).map((queue) => ({
      destination: String(queue.get('Destination')),
      waiting: Number(queue.get('QueueDepth')),
      delivered: Number(queue.get('Delivered')),
      dropped: Number(queue.get('Dropped')),
      lastError: queue.get('LastError') as string | null,
    })),
  };
}

const megabytes = (bytes: number | null) => (bytes === null ? '-' : `${Math.round(bytes / 2 ** 20)} MB`);

function section(head: readonly string[], rows: readonly (readonly unknown[])[], none: string): string {
  return rows.length > 0 ? formatTable([head, ...rows.map((row) => row.map((cell) => String(cell ?? '-')))]) : none;
}

function render(status: Awaited<ReturnType<typeof readStatus>>): string {
  const { agents, modules, queues } = status;
  const total = agents.reduce((sum, agent) => sum + (agent.residentBytes ?? 0), status.residentBytes);
  return [
    formatTable([
      [
        'Server',
        `cimbal ${status.version}, process ${status.pid}, since ${status.startedAt.toISOString().slice(0, 19)}Z`,
      ],
      ['Listens on', [...status.urls, 'its local socket'].join(', ')],
      ['Memory', `${megabytes(status.residentBytes)}, and ${megabytes(total)} with its agents`],
      ['Enumerations', `${status.openEnumerations} open`],
    ]),
    section(
      ['AGENT', 'GROUP', 'USER', 'MEMORY', 'REQUESTS', 'MODULES'],
      agents.map((one) => [
        one.pid,
        one.group,
        one.user ?? "the server's",
        megabytes(one.residentBytes),
        one.requests,
        one.modules.join(', '),
      ]),
      'No agent runs.',
    ),
    section(
      ['MODULE', 'STATUS', 'REASON'],
      modules.filter((module) => module.status !== 'OK').map((module) => [module.name, module.status, module.reason]),
      `All ${modules.length} modules are OK.`,
    ),
    section(
      ['QUEUE', 'WAITING', 'DELIVERED', 'DROPPED', 'LAST ERROR'],
      queues.map((queue) => [queue.destination, queue.waiting, queue.delivered, queue.dropped, queue.lastError]),
      'No destination has a queue of indications.',
    ),
  ].join('\n\n');
}

export function statusCommand(): Command {
  const command = new Command('status')
    .description("show the running server's memory, agents, modules and queues")
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const client = await connectLocal();
      const status = await readStatus(client).finally(() => client.close());
      console.log(json ? JSON.stringify(status, null, 2) : render(status));
    });
  return withExamples(command, ['cimbal status', 'cimbal status --json']);
}
