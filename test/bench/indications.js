// How many indications a second reach one listener through the durable queue: node test/bench/indications.js [count]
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

try {
  await subscribe(server.client, listener.url);
  await secondsFor(WARM_UP);
  const seconds = await secondsFor(count);
  console.log(`${count} indications in ${seconds.toFixed(2)} s: ${Math.round(count / seconds)} a second`);
} finally {
  await server.stop();
  await listener.close();
}
