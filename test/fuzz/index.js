// npm run fuzz [-- --seed N] [--rounds N] [--only PATTERN]
import { parseArgs } from 'node:util';
import { capture, captureNames } from '../support/pack.js';
import { fuzz, MAX_GROWTH } from './fuzz.js';
import { growthOf, SHAPES } from './growth.js';
import { PACKAGE_TARGETS } from './packages.js';
import { PARSERS } from './parsers.js';
import { probeTargets } from './probes.js';

const text = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({
  options: { seed: text(String(Date.now() % 1e9)), rounds: text('20000'), only: text('') },
});
const options = { seed: Number(values.seed), rounds: Number(values.rounds), timed: true };
const smallCaptures = () =>
  captureNames()
    .filter((name) => /^(smbios|fc|md|s390|pkg-dpkg)/.test(name))
    .map((name) => capture(name).sysroot);

const groups = {
  ...Object.fromEntries(Object.entries(PARSERS).map(([name, target]) => [name, () => [{ name, ...target }]])),
  'package files': () => PACKAGE_TARGETS,
  "the host's files": () => probeTargets(smallCaptures()),
};

// These come first, while the heap is small.
for (const [name, shape] of Object.entries(SHAPES)) {
  if (!new RegExp(values.only, 'i').test(`growth of ${name}`)) continue;
  const growth = await growthOf(shape);
  console.log(
    `${growth > MAX_GROWTH ? 'FAILED' : 'ok    '} ten times the ${name} cost ${growth.toFixed(1)} times as much`,
  );
  if (growth > MAX_GROWTH) process.exitCode = 1;
}

console.log(`seed ${options.seed}, ${options.rounds} rounds each`);
for (const [name, targetsOf] of Object.entries(groups)) {
  if (!new RegExp(values.only, 'i').test(name)) continue;
  const targets = await targetsOf();
  // A seed that is refused as it stands would leave most of its parser untried.
  for (const target of targets.slice(0, 1)) for (const seed of target.seeds) await target.run(Buffer.from(seed), 0);
  const faults = await fuzz(targets, options);
  console.log(`${faults.length > 0 ? 'FAILED' : 'ok    '} ${name}${faults.map((fault) => `\n  ${fault}`).join('')}`);
  if (faults.length > 0) process.exitCode = 1;
}
