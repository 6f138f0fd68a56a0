// What programs and scripts can rely on. `node test/promises/surface.js` adds what is new to surface.txt.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PROPERTIES } from '#framework/config/properties.js';
import { ROOT } from '../support/requirements.js';
import { runCommand } from '../support/server.js';

const FILE = new URL('surface.txt', import.meta.url);
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

function membersOf(value) {
  const names = [];
  for (
    let object = value.prototype;
    object && ![Object.prototype, Error.prototype].includes(object);
    object = Object.getPrototypeOf(object)
  ) {
    names.push(...Object.getOwnPropertyNames(object));
  }
  const statics = Object.getOwnPropertyNames(value).filter((name) => typeof value[name] === 'function');
  return [
    ...names.filter((name) => name !== 'constructor').map((name) => `#${name}`),
    ...statics.map((name) => `.${name}`),
  ];
}

async function exportsOf(entry) {
  const specifier = `cimbal/${entry.slice(2)}`;
  const declarations = readFileSync(join(ROOT, manifest.exports[entry].types), 'utf8');
  const declared = Array.from(declarations.matchAll(/export (?:type )?\{(.*?)\}/gs), ([, list]) =>
    list.split(',').flatMap((item) => /(\w+)\s*$/.exec(item)?.[1] ?? []),
  );
  const members = Object.entries(await import(specifier)).flatMap(([name, value]) => [
    name,
    ...(typeof value === 'function' ? membersOf(value) : []).map((member) => name + member),
  ]);
  return [...declared.flat(), ...members].map((name) => `${specifier} ${name}`);
}

async function optionsOf(command, ...subcommand) {
  const { stdout } = await runCommand(command, [...subcommand, '--help']);
  const [help] = stdout.split(/^Examples/im);
  const flags = Array.from(help.matchAll(/^ +(-[\w-]+(?:, -[\w-]+)*)/gm), ([, list]) => list.split(', ')).flat();
  const listed = /^Commands:\n((?: +.*\n)+)/m.exec(help)?.[1] ?? '';
  const children = Array.from(listed.matchAll(/^ {2}([a-z][\w-]*)/gm), ([, name]) => name).filter(
    (name) => command === 'cimbal' && name !== 'help',
  );
  const own = [command, ...subcommand].join(' ');
  const lines = [own, ...flags.map((flag) => `${own} ${flag}`)];
  for (const child of children) lines.push(...(await optionsOf(command, ...subcommand, child)));
  return lines;
}

export async function currentSurface() {
  const entries = Object.keys(manifest.exports).filter((entry) => entry !== './package.json');
  const parts = await Promise.all([
    ...entries.map(exportsOf),
    ...Object.keys(manifest.bin).map((command) => optionsOf(command)),
  ]);
  return new Set([...parts.flat(), ...Object.keys(PROPERTIES).map((name) => `property ${name}`)]);
}

export const releasedSurface = () => readFileSync(FILE, 'utf8').split('\n').filter(Boolean);

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(FILE, `${[...new Set([...releasedSurface(), ...(await currentSurface())])].sort().join('\n')}\n`);
}
