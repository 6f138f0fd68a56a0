import { existsSync, readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { CimClient } from 'cimbal/client';
import { eventually } from './server.js';

/** A module whose one instance is the caller that the provider sees. */
export const WHO_MODULE = `export default {
  name: 'Who',
  mof: 'class Test_Who { [Key] string Name; string Caller; };',
  providers: { Test_Who: { enumerate: (ctx) => [{ Name: ctx.user, Caller: JSON.stringify(ctx.caller) }] } },
};`;

/** Does something with a client of its own, so on a new connection. */
export async function withClient(options, work) {
  const client = new CimClient(options);
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

export async function callerOf(client) {
  const [instance] = await client.enumerateInstances('Test_Who').toArray();
  return JSON.parse(instance.get('Caller'));
}

/** One HTTP request, by default an OPTIONS on a new connection. */
export function send(url, { path = '/cimom', body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const { request } = url.startsWith('https') ? https : http;
    request(new URL(path, url), { method: 'OPTIONS', agent: false, ...options }, async (response) => {
      resolve({ status: response.statusCode, headers: response.headers, text: await text(response) });
    })
      .on('error', reject)
      .end(body);
  });
}

export function auditOf({ home }) {
  const path = join(home, 'logs/audit.log');
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line));
}

/** The latest entry of the audit log that has these members. */
export function audited(server, members) {
  const matches = (entry) => Object.entries(members).every(([name, value]) => entry[name] === value);
  return eventually(() => auditOf(server).findLast(matches) ?? false, 5000);
}
