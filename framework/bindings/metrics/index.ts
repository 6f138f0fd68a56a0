import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Handler } from '../../http/binding.js';
import { hasStatus, messageOf } from '../../model/errors.js';
import { Exposition } from './exposition.js';
import { addHostMetrics } from './host.js';
import { addIndications, addProcesses, addTraffic } from './own.js';

const PLAIN = 'text/plain; charset=utf-8';
const EXPOSITION = 'text/plain; version=0.0.4; charset=utf-8';

/** Serves Prometheus what the caller may read. A part that fails is reported, and the rest is still served. */
export const serveMetrics: Handler = async (request, response, context) => {
  const { operations, caller, log } = context;
  const refuse = (status: number, text: string) =>
    void response.writeHead(status, { 'Content-Type': PLAIN }).end(`${text}\n`);
  const { pathname, searchParams } = new URL(request.url ?? '', 'http://localhost');
  if (!/^\/metrics\/?$/.test(pathname)) return refuse(404, 'Metrics are served at /metrics.');
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    response.setHeader('Allow', 'GET, HEAD');
    return refuse(405, 'Read /metrics with GET.');
  }
  const stop = new AbortController();
  response.once('close', () => stop.abort());
  const page = new Exposition();
  const excluded = searchParams.getAll('exclude').flatMap((kinds) => kinds.split(','));
  const parts = {
    host: () => addHostMetrics(page, operations, excluded, stop.signal),
    indications: () => addIndications(page, context),
    server() {
      const agents = operations.agentStatistics();
      addTraffic(page, context.traffic);
      addProcesses(page, agents);
    },
  };
  const success = page.family('cimbal_scrape_success', 'gauge', '0 for a part of this page that is not whole.');
  let allowed = false;
  for (const [part, add] of Object.entries(parts)) {
    try {
      await add();
      success(1, { part });
    } catch (error) {
      if (stop.signal.aborted) return;
      if (hasStatus(error, 'ACCESS_DENIED')) continue;
      success(0, { part });
      log.warn(`/metrics lacks some of its part "${part}": ${messageOf(error)}`);
    }
    allowed = true;
  }
  if (!allowed) return refuse(403, `${caller.name} may not read any metric.`);
  const zipped = /\bgzip\b(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))/i.test(String(request.headers['accept-encoding']));
  const body = zipped ? await promisify(gzip)(page.toString()) : Buffer.from(page.toString());
  if (zipped) response.setHeader('Content-Encoding', 'gzip');
  response
    .writeHead(200, { 'Content-Type': EXPOSITION, 'Content-Length': body.length, Vary: 'Accept-Encoding' })
    .end(body);
};
