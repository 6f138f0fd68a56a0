import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { hostname } from 'node:os';
import { createSecureContext } from 'node:tls';
import { addressesOf, listenProblem } from '../../../../http/listeners.js';
import { messageOf, systemCode } from '../../../../model/errors.js';
import { decodeText } from '../../../../model/text.js';
import { type Finding, ok, orOk, type Patient, problem, warning } from './finding.js';

const DAY_MS = 86_400_000;
const WARNING_DAYS = 30;

export function checkCertificate({ home, values }: Patient): readonly Finding[] {
  if (!values.enableHttpsConnection) return [];
  const certPath = home.resolve(values.sslCertificateFilePath);
  const keyPath = home.resolve(values.sslKeyFilePath || certPath);
  if (!existsSync(certPath) && !existsSync(keyPath)) return [ok('the next start makes a self-signed one')];
  const renew = `replace ${certPath} and its key, or remove both for a self-signed pair; then restart`;
  let certificate: X509Certificate;
  try {
    const [cert = '', key] = [certPath, keyPath].map((path) => decodeText(readFileSync(path)).text);
    createSecureContext({ cert, key });
    certificate = new X509Certificate(cert);
  } catch (error) {
    return [problem(`${certPath} cannot be used with the key ${keyPath}: ${messageOf(error)}`, renew)];
  }
  const [from, until] = [new Date(certificate.validFrom), new Date(certificate.validTo)];
  const day = (date: Date) => date.toISOString().slice(0, 10);
  const daysLeft = (until.getTime() - Date.now()) / DAY_MS;
  const findings: Finding[] = [];
  if (daysLeft < 0) findings.push(problem(`it expired on ${day(until)}`, renew));
  else if (daysLeft < WARNING_DAYS) findings.push(warning(`it expires on ${day(until)}`, renew));
  if (from.getTime() > Date.now())
    findings.push(problem(`it is not valid until ${day(from)}`, `check the clock, or ${renew}`));
  // The host may know only the first label of its name.
  const [label = ''] = hostname().toLowerCase().split('.');
  const names = `${certificate.subject},${certificate.subjectAltName}`.matchAll(/(?:CN=|DNS:)([^.,\s]+)/g);
  if (![...names].some(([, first = '']) => first === '*' || first.toLowerCase() === label)) {
    findings.push(warning(`it does not name this host, ${hostname()}`, `unless clients use another name, ${renew}`));
  }
  return orOk(findings, `valid until ${day(until)}`);
}

export async function checkPorts({ values, client }: Patient): Promise<readonly Finding[]> {
  const ports = [
    ...(values.enableHttpsConnection ? [['https', values.httpsPort] as const] : []),
    ...(values.enableHttpConnection ? [['http', values.httpPort] as const] : []),
    ...(values.exportPort === 'off' ? [] : [['export', values.exportPort] as const]),
  ];
  const addresses = addressesOf(values.listenAddress);
  const findings: Finding[] = [];
  if (values.enableHttpConnection && !addresses.every(({ host }) => /^127\.|^::1$/.test(host))) {
    const text = 'plain HTTP is open to the network, so passwords travel in the clear';
    findings.push(warning(text, 'cimconfig -u enableHttpConnection -p, and restart'));
  }
  if (client) return orOk(findings, 'the server is listening');
  // Each is held until all are tried, which finds two properties with one port too.
  const held = [];
  for (const [scheme, port] of ports) {
    for (const { host, optional } of addresses) {
      const server = createServer().listen({ host, port, ipv6Only: true });
      try {
        await once(server, 'listening');
        held.push(server);
      } catch (error) {
        if (optional && systemCode(error) !== 'EADDRINUSE') continue;
        findings.push(problem(`cannot listen on ${host} port ${port}`, listenProblem(error, scheme)));
      }
    }
  }
  for (const server of held) server.close();
  const free = ports.map(([scheme, port]) => `${port} (${scheme})`).join(' and ');
  return orOk(findings, free ? `free: ${free}` : 'only the local socket is enabled');
}
