import { writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { DEFAULT_NAMESPACE } from '../../../model/names.js';
import { withExamples } from '../../shared/command.js';
import { writeProblem } from '../../shared/write-problem.js';

interface TypesOptions {
  readonly namespace: string;
  readonly include?: string[];
  readonly output?: string;
}

/** Compiles the files over the shipped schema, in memory. */
export async function typesOf(files: string[], options: TypesOptions): Promise<string> {
  const { compileMof } = await import('../../../mof/compile.js');
  const { includeFiles, readMofFile } = await import('../../../mof/files.js');
  const { classesToTypeScript } = await import('../../../mof/typescript.js');
  const { openMemoryRepository } = await import('../../../repository/index.js');
  const { loadShipped } = await import('../../../repository/shipped.js');
  const sources = files.map(readMofFile);
  const store = openMemoryRepository();
  await loadShipped(store);
  const { classes, warnings } = await store.change((draft) =>
    compileMof(draft, sources, {
      namespace: options.namespace,
      existing: 'update',
      include: includeFiles(options.include),
      borrowQualifiersFrom: DEFAULT_NAMESPACE,
      borrowClassesFrom: DEFAULT_NAMESPACE,
    }),
  );
  for (const warning of warnings) console.error(warning);
  if (classes.length === 0) throw new Error(`there is no class in ${files.join(' or ')}`);
  return classesToTypeScript(store, classes);
}

async function writeTypes(files: string[], options: TypesOptions): Promise<void> {
  const { output } = options;
  if (output !== undefined && /\.mof$/i.test(output))
    throw new Error(`${output} is a MOF file; name a .ts file for -o`);
  const text = await typesOf(files, options);
  if (output === undefined) return void process.stdout.write(text);
  try {
    writeFileSync(output, text);
  } catch (error) {
    throw new Error(`cannot write ${output}: ${writeProblem(error)}`);
  }
}

export function typesCommand(): Command {
  const command = new Command('types')
    .description('generate TypeScript types from MOF classes; needs no server')
    .argument('<file.mof...>', 'the classes, which may derive from the shipped ones')
    .option('-o, --output <file.ts>', 'write to a file instead of standard output')
    .option('-n, --namespace <name>', 'the namespace that the classes are for', DEFAULT_NAMESPACE)
    .option('-I, --include <folder>', 'also look here for included files', (folder, all: string[] = []) => [
      ...all,
      folder,
    ])
    .action(writeTypes);
  return withExamples(command, ['cimbal types fans.mof -o classes.ts']);
}
