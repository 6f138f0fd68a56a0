import { once } from 'node:events';
import { connect } from 'node:net';
import type { CimInstance } from 'cimbal/sdk';
import { pairsOf, summaryOf } from './summary.js';

/** By DMTF's PerceivedSeverity. */
const SEVERITIES = ['UNKNOWN', 'UNKNOWN', 'HARMLESS', 'WARNING', 'MINOR', 'CRITICAL', 'CRITICAL', 'FATAL'];
const START = '<START>>';
const END = 'END\n\x01';
/** Seven numbers follow the start. The last two are the event's length, and the others are zero. */
const HEADER_BYTES = START.length + 7 * 4;
const MAX_EVENT_BYTES = 4096;
const MAX_VALUE = 1024;

const nameOf = (name: string) => name.slice(0, 255).replace(/\W/g, '_');

function slot(name: string, value: string): string {
  const text = value
    .slice(0, MAX_VALUE)
    .toWellFormed()
    .replace(/\p{Cc}/gu, ' ');
  return `${nameOf(name)}='${text.replaceAll("'", "''")}';`;
}

/** An event in the form of Tivoli's Event Integration Facility. Slots that would pass its size limit are left out. */
export function tecMessage(indication: CimInstance): Buffer {
  const { severity = 0, system, message } = summaryOf(indication);
  const standard = { source: 'cimbal', severity: SEVERITIES[severity], hostname: system, msg: message };
  const own = pairsOf(indication).filter(([name]) => !Object.hasOwn(standard, name));
  let text = `${nameOf(indication.className)};`;
  for (const [name, value] of [...Object.entries(standard), ...own]) {
    const longer = value === undefined ? text : text + slot(name, value);
    if (Buffer.byteLength(longer + END) <= MAX_EVENT_BYTES) text = longer;
  }
  const event = Buffer.from(text + END);
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(START);
  header.writeUInt32BE(event.length, HEADER_BYTES - 8);
  header.writeUInt32BE(event.length, HEADER_BYTES - 4);
  return Buffer.concat([header, event]);
}

/** The protocol has no reply, so an event counts as sent once it is written. */
export async function sendToTec(host: string, port: number, indication: CimInstance, signal: AbortSignal) {
  const socket = connect({ host, port });
  try {
    await once(socket.end(tecMessage(indication)), 'finish', { signal });
  } finally {
    socket.destroy();
  }
}
