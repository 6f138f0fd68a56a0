import type { BindingContext } from '../../http/binding.js';
import { BUCKETS, type Traffic } from '../../http/traffic.js';
import { INTERNAL_NAMESPACE } from '../../model/names.js';
import type { AgentStatistics } from '../../model/server-operations.js';
import type { Exposition } from './exposition.js';

export function addTraffic(page: Exposition, traffic: Traffic): void {
  const requests = page.family('cimbal_http_requests_total', 'counter', 'HTTP requests that have ended.');
  const latency = page.family(
    'cimbal_http_request_duration_seconds',
    'histogram',
    'The time from the headers of a request to the end of its answer.',
  );
  for (const [path, { byStatus, buckets, seconds }] of traffic.routes) {
    for (const [code, count] of byStatus) requests(count, { path, code });
    let count = 0;
    for (const [index, bound] of BUCKETS.entries()) {
      count += buckets[index] ?? 0;
      latency(count, { path, le: Number.isFinite(bound) ? bound : '+Inf' }, '_bucket');
    }
    latency(seconds, { path }, '_sum');
    latency(count, { path }, '_count');
  }
}

export function addProcesses(page: Exposition, agents: AgentStatistics): void {
  page.family('cimbal_agents', 'gauge', 'Agents that run.')(agents.running);
  const restarts = page.family(
    'cimbal_module_restarts_total',
    'counter',
    'How often a module crashed or hung, and so had to start again.',
  );
  for (const [module, count] of agents.restarts) restarts(count, { module });
  const { user, system } = process.cpuUsage();
  page.family(
    'process_cpu_seconds_total',
    'counter',
    'The CPU time of the server, without its agents.',
  )((user + system) / 1e6);
  page.family(
    'process_resident_memory_bytes',
    'gauge',
    'The memory of the server, without its agents.',
  )(process.memoryUsage.rss());
  page.family('process_start_time_seconds', 'gauge', 'When the server started.')(performance.timeOrigin / 1000);
}

const INDICATION_FIGURES = [
  ['Subscriptions', 'cimbal_subscriptions', 'gauge', 'Enabled subscriptions.'],
  ['QueueDepth', 'cimbal_indication_queue_depth', 'gauge', 'Indications that wait in all queues.'],
  ['Delivered', 'cimbal_indications_delivered_total', 'counter', 'Indications that a destination took.'],
  ['Dropped', 'cimbal_indications_dropped_total', 'counter', 'Indications that were dropped or given up on.'],
  ['FailedAttempts', 'cimbal_indication_delivery_failures_total', 'counter', 'Attempts to deliver that failed.'],
] as const;

export async function addIndications(page: Exposition, { operations }: BindingContext): Promise<void> {
  for await (const totals of operations.enumerateInstances('PG_IndicationStatistics', {
    namespace: INTERNAL_NAMESPACE,
  })) {
    for (const [property, name, type, help] of INDICATION_FIGURES)
      page.family(name, type, help)(Number(totals.get(property)));
  }
}
