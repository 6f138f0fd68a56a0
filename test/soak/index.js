// npm run soak [-- --minutes N]
import { parseArgs } from 'node:util';
import { soak } from './soak.js';

/** The heap and the allocator need some load to reach their working size, so the first phase sets the level. */
const PHASES = 5;
const MEMORY_GROWTH = 1.15;
const REST_SECONDS = 20;

const { values } = parseArgs({ options: { minutes: { type: 'string', default: '20' } } });
const phases = Array(PHASES).fill((Number(values.minutes) * 60) / PHASES);
const { counts, faults, footprints } = await soak(phases, REST_SECONDS, (footprint) =>
  console.log('at rest:', footprint),
);
const [first, last] = [footprints[0], footprints.at(-1)];
if (last.descriptors > first.descriptors)
  faults.push(`descriptors went from ${first.descriptors} to ${last.descriptors}`);
if (last.memoryMB > first.memoryMB * MEMORY_GROWTH)
  faults.push(`memory went from ${first.memoryMB} to ${last.memoryMB} MB`);
console.log(counts);
console.log(faults.length > 0 ? `FAILED\n${faults.join('\n')}` : 'ok');
process.exitCode = faults.length > 0 ? 1 : 0;
