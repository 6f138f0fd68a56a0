// Ways to put load on a CIM server and time it.
import { execFile, spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { temporaryDirectory } from '../support/files.js';

const agent = new Agent({ keepAlive: true });

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A request in root/cimv2. `parameters` maps names to their XML. */
export function cimRequest(method, parameters, headers = {}) {
  const values = Object.entries(parameters).map(([name, xml]) => `<IPARAMVALUE NAME="${name}">${xml}</IPARAMVALUE>`);
  const namespace = '<LOCALNAMESPACEPATH><NAMESPACE NAME="root"/><NAMESPACE NAME="cimv2"/></LOCALNAMESPACEPATH>';
  return {
    headers: {
      'Content-Type': 'application/xml; charset=utf-8',
      CIMOperation: 'MethodCall',
      CIMMethod: method,
      CIMObject: 'root%2Fcimv2',
      ...headers,
    },
    body: `<?xml version="1.0" encoding="utf-8"?><CIM CIMVERSION="2.0" DTDVERSION="2.0"><MESSAGE ID="1" PROTOCOLVERSION="1.0"><SIMPLEREQ><IMETHODCALL NAME="${method}">${namespace}${values.join('')}</IMETHODCALL></SIMPLEREQ></MESSAGE></CIM>`,
  };
}

export const className = (name) => ({ ClassName: `<CLASSNAME NAME="${name}"/>` });

export function getInstance(name, id, headers) {
  const key = `<KEYBINDING NAME="Id"><KEYVALUE VALUETYPE="string">${id}</KEYVALUE></KEYBINDING>`;
  return cimRequest(
    'GetInstance',
    { InstanceName: `<INSTANCENAME CLASSNAME="${name}">${key}</INSTANCENAME>` },
    headers,
  );
}

/** Sends one request over HTTP. Gives the milliseconds to its first byte and its end, and the last of its text. */
export function send(url, { headers, body }) {
  const start = performance.now();
  return new Promise((resolve, reject) => {
    const all = { ...headers, 'Content-Length': Buffer.byteLength(body) };
    const onResponse = (response) => {
      const firstByte = performance.now() - start;
      let last = [];
      let bytes = 0;
      response.on('data', (chunk) => {
        bytes += chunk.length;
        last = [...last.slice(-2), chunk.subarray(-1000)];
      });
      response.on('error', reject).on('end', () => {
        const tail = Buffer.concat(last).toString();
        if (response.statusCode !== 200 || tail.includes('<ERROR') || !tail.includes('</CIM>'))
          reject(new Error(`${url} answered ${response.statusCode}: ${tail}`));
        else resolve({ firstByte, total: performance.now() - start, bytes, tail });
      });
    };
    request(`${url}/cimom`, { method: 'POST', headers: all, agent }, onResponse).on('error', reject).end(body);
  });
}

/** The milliseconds that it takes to pull a class, 1,000 instances at a time. */
export async function pull(url, name) {
  const start = performance.now();
  const MaxObjectCount = '<VALUE>1000</VALUE>';
  let { tail } = await send(url, cimRequest('OpenEnumerateInstances', { ...className(name), MaxObjectCount }));
  while (!/"EndOfSequence"[^>]*>\s*<VALUE>TRUE/i.test(tail)) {
    const [, EnumerationContext] = /"EnumerationContext"[^>]*>\s*(<VALUE>.*?<\/VALUE>)/s.exec(tail);
    ({ tail } = await send(url, cimRequest('PullInstancesWithPath', { EnumerationContext, MaxObjectCount })));
  }
  return performance.now() - start;
}

/** The milliseconds that each `small` request takes, sent one after another for as long as `large` is under way. */
export async function waitsDuring(url, large, small) {
  // Another process reads the large reply, so that this one only waits for its small answers.
  const fields = Object.entries(large.headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const args = ['-s', '--fail', '--noproxy', '*', ...fields, '--data-binary', large.body, `${url}/cimom`];
  const reader = spawn('curl', args, { stdio: 'ignore' });
  const waits = [];
  while (reader.exitCode === null) waits.push((await send(url, small)).total);
  if (reader.exitCode !== 0) throw new Error(`curl ended with ${reader.exitCode}`);
  return waits;
}

/** Requests a second, measured by wrk. */
export async function rate(url, { headers, body }, connections, seconds = 2) {
  const script = join(temporaryDirectory(), 'request.lua');
  const fields = Object.entries(headers).map(([name, value]) => `wrk.headers["${name}"] = "${value}"`);
  writeFileSync(script, ['wrk.method = "POST"', `wrk.body = [[${body}]]`, ...fields].join('\n'));
  const { stdout } = await promisify(execFile)('wrk', [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '-s',
    script,
    `${url}/cimom`,
  ]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`wrk saw failures:\n${stdout}`);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]);
}

/** Measures each of `subjects` in turns, after a turn to warm up. Gives their medians, and their median ratios to the first. */
export async function inTurns(subjects, rounds) {
  const results = [];
  for (let round = 0; round <= rounds; round++) {
    const row = [];
    for (const measure of subjects) row.push(await measure());
    if (round > 0) results.push(row);
  }
  return subjects.map((_, index) => ({
    value: median(results.map((row) => row[index])),
    ratio: median(results.map((row) => row[index] / row[0])),
  }));
}
