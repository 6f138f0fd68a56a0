import { lookup } from 'node:dns/promises';
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type { CimInstance } from 'cimbal/sdk';
import { summaryOf } from './summary.js';

/** Under the branch that Net-SNMP keeps for local use, since the project has no enterprise number. */
const BASE_OID = '1.3.6.1.4.1.8072.9999.9999.3';
const TRAP_OID = `${BASE_OID}.0.1`;
const [INTEGER, OCTET_STRING] = [2, 4];
/** With this limit on each text, a trap fits one Ethernet frame. */
const MAX_TEXT_BYTES = 255;

interface Varbind {
  oid: string;
  type: number;
  value: number | Buffer;
}

/** The part of net-snmp that is used here. It has no types of its own. */
interface NetSnmp {
  Version1: number;
  Version2c: number;
  createSession(
    host: string,
    community: string,
    options: { trapPort: number; version: number; transport: string },
  ): EventEmitter & {
    trap(oid: string, varbinds: Varbind[], done: (error: Error | null) => void): void;
    close(): void;
  };
}

function varbindsOf(indication: CimInstance): Varbind[] {
  const { severity = 0, system, element, message, time } = summaryOf(indication);
  return [indication.className, severity, system, element, message, time?.toISOString()].map((value, index) => {
    const oid = `${BASE_OID}.1.${index + 1}.0`;
    if (typeof value === 'number') return { oid, type: INTEGER, value };
    const bytes = Buffer.alloc(MAX_TEXT_BYTES);
    return { oid, type: OCTET_STRING, value: bytes.subarray(0, bytes.write(value ?? '')) };
  });
}

/** Sends one trap. Nothing acknowledges it. */
export async function sendTrap(host: string, port: number, community: string, v1: boolean, indication: CimInstance) {
  const snmp: NetSnmp = createRequire(import.meta.url)('net-snmp');
  const { address, family } = await lookup(host);
  const version = v1 ? snmp.Version1 : snmp.Version2c;
  const session = snmp.createSession(address, community, { trapPort: port, version, transport: `udp${family}` });
  try {
    await new Promise<void>((resolve, reject) => {
      session.on('error', reject);
      // Version 1 has the enterprise and the trap's number apart, without the zero between them.
      const oid = v1 ? `${BASE_OID}.1` : TRAP_OID;
      session.trap(oid, varbindsOf(indication), (error) => (error ? reject(error) : resolve()));
    });
  } finally {
    session.close();
  }
}
