import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Command } from 'commander';
import { Home } from '../config/home.js';
import { PACKAGE_ROOT } from '../config/package.js';
import { DEFAULT_NAMESPACE } from '../model/names.js';
import { templateFiles } from './new-template.js';
import { withExamples } from './run.js';
import { typesOf } from './types.js';

async function create(given: string): Promise<void> {
  const folder = resolve(given);
  const name = basename(folder);
  if (!/^[A-Za-z][\w-]{0,63}$/.test(name)) {
    throw new Error(`"${name}" cannot name a module: begin with a letter, and use letters, digits, - and _`);
  }
  if (existsSync(folder)) throw new Error(`${given} exists already; choose another name`);
  const moduleName = name.replace(/(?:^|[-_]+)(\w?)/g, (_, letter: string) => letter.toUpperCase());
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  for (const [file, text] of Object.entries(templateFiles(name.toLowerCase(), moduleName)))
    writeFileSync(join(folder, file), text);
  writeFileSync(
    join(folder, 'types.ts'),
    await typesOf([join(folder, 'classes.mof')], { namespace: DEFAULT_NAMESPACE }),
  );
  // With this link the test and the editor find cimbal, and nothing has to be installed.
  symlinkSync(PACKAGE_ROOT, join(folder, 'node_modules', 'cimbal'), 'dir');
  console.log(`Created ${given}. Its class is in classes.mof, and its provider in index.ts.\n`);
  console.log(`  Test it:   npm test --prefix ${given}`);
  console.log(`  Serve it:  cp -r ${given} ${new Home().dropDirectory}`);
  console.log(`  Ask it:    cimcli ei ${moduleName}_Item`);
}

export function newModuleCommand(): Command {
  const command = new Command('new')
    .description('write a typed provider module with a passing test')
    .argument('<name>', 'the folder to create')
    .action(create);
  return withExamples(command, ['cimbal new acme-sensors']);
}
