// How many indications a second reach one listener through the durable queue: node test/bench/indications.js [count]
import { readFileSync } from 'node:fs';
import { startListener } from 'cimbal/client';
import { ring, startBells, subscribe } from '../indications/support.js';

const count = Number(process.argv[2] ?? 30_000);
const WARM_UP = 3000;
let left = 0;
let done;
const listener = await startListener({ onIndication: () => --left === 0 && done() });
const server = await startBells({ maxIndicationQueueLength: count + WARM_UP });

async function secondsFor(indications) {
  const start = performance.now();
  left = indications;
  const arrived = new Promise((resolve) => {
    done = resolve;
  });
  await Promise.all([ring(server, indications), arrived]);
  return (performance.now() - start) / 1000;
}

/** Of the server and this listener. Unlike the rate, it says something on a busy machine too. */
function processorMicroseconds() {
  const [user, system] = readFileSync(`/proc/${server.pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  const own = process.cpuUsage();
  return [(Number(user) + Number(system)) * 10_000, own.user + own.system];
}

try {
  await subscribe(server.client, listener.url);
  await secondsFor(WARM_UP);
  const before = processorMicroseconds();
  const seconds = await secondsFor(count);
  const [sending, receiving] = processorMicroseconds().map((used, index) => Math.round((used - before[index]) / count));
  console.log(`${count} indications in ${seconds.toFixed(2)} s: ${Math.round(count / seconds)} a second`);
  console.log(`processor time for each: ${sending} µs in the server, ${receiving} µs in the listener`);
} finally {
  await server.stop();
  await listener.close();
}
