import { existsSync, lstatSync, mkdirSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Command } from 'commander';
import { Home } from '../../../config/home.js';
import { PACKAGE_ROOT } from '../../../config/package.js';
import { DEFAULT_NAMESPACE } from '../../../model/names.js';
import { withExamples } from '../../shared/command.js';
import { writeProblem } from '../../shared/write-problem.js';
import { templateFiles } from './new-template.js';
import { typesOf } from './types.js';

/** With this link the test and the editor find cimbal, and nothing has to be installed. */
function link(folder: string): void {
  const path = join(folder, 'node_modules', 'cimbal');
  const present = lstatSync(path, { throwIfNoEntry: false });
  if (present && !present.isSymbolicLink()) throw new Error(`${path} is installed there, so it needs no link`);
  if (present) unlinkSync(path);
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(PACKAGE_ROOT, path, 'dir');
}

function linkAgain(given: string): void {
  if (!existsSync(join(given, 'package.json')))
    throw new Error(`${given} has no package.json; name the module's folder`);
  link(given);
  console.log(`Linked ${join(given, 'node_modules', 'cimbal')} to ${PACKAGE_ROOT}.`);
}

async function create(given: string): Promise<void> {
  const folder = resolve(given);
  const name = basename(folder);
  if (!/^[A-Za-z][\w-]{0,63}$/.test(name)) {
    throw new Error(`"${name}" cannot name a module: begin with a letter, and use letters, digits, - and _`);
  }
  if (existsSync(folder)) throw new Error(`${given} exists already; choose another name`);
  const moduleName = name.replace(/(?:^|[-_]+)(\w?)/g, (_, letter: string) => letter.toUpperCase());
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Error(`cannot create ${given}: ${writeProblem(error)}`);
  }
  for (const [file, text] of Object.entries(templateFiles(name.toLowerCase(), moduleName)))
    writeFileSync(join(folder, file), text);
  writeFileSync(
    join(folder, 'types.ts'),
    await typesOf([join(folder, 'classes.mof')], { namespace: DEFAULT_NAMESPACE }),
  );
  link(folder);
  console.log(`Created ${given}. Its class is in classes.mof, and its provider in index.ts.\n`);
  console.log(`  Test it:   npm test --prefix ${given}`);
  console.log(`  Serve it:  cp -r ${given} ${new Home().dropDirectory}`);
  console.log(`  Ask it:    cimcli ei ${moduleName}_Item`);
  console.log(`\nnpm install removes its link to cimbal. To link it again: cimbal new --link ${given}`);
}

export function newModuleCommand(): Command {
  const command = new Command('new')
    .description('write a typed provider module with a passing test')
    .argument('<name>', 'the folder to create')
    .option('--link', 'only link an existing module to this installation, after npm install or git clone')
    .action((name: string, options: { link?: boolean }) => (options.link ? linkAgain(name) : create(name)));
  return withExamples(command, ['cimbal new acme-sensors', 'cimbal new --link acme-sensors']);
}
