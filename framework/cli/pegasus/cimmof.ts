import { cleanNamespace, DEFAULT_NAMESPACE } from '../../model/names.js';
import { Bundle } from '../../mof/bundle.js';
import { decodeMof, includeFiles, readMofFile } from '../../mof/files.js';
import { MAX_MOF_LENGTH } from '../../mof/parser.js';
import type { MofSource, Statement } from '../../mof/syntax.js';
import { newCommand } from '../shared/command.js';
import { compileRemotely, parseBundle, printWarnings } from '../shared/compile-remotely.js';

interface Flags {
  readonly namespace: string;
  readonly I?: string[];
  readonly w?: boolean;
  readonly E?: boolean;
  readonly u?: string[];
  readonly a?: string[];
  readonly xml?: boolean;
  readonly trace?: boolean;
}

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export async function cimmof(args: string[]): Promise<void> {
  await newCommand('cimmof', 'Compiles MOF files into the repository of the running server, all or nothing.', [
    'cimmof fans.mof',
    'cimmof -uc -aEV -n root/application -I ./MOF test1.mof test2.mof',
    'cimmof -n root/PG_InterOp registration.mof',
  ])
    .usage('[-w] [-E] [-uc] [-aE | -aV | -aEV] [-I path] [-n namespace] [--xml] [--trace] [mof_file ...]')
    .argument('[mof_file...]', 'the files; standard input if there are none')
    .option('-n, --namespace <namespace>', 'the namespace, which is created if it is missing', DEFAULT_NAMESPACE)
    .option('-I <path>', 'a folder in which to look for included files; may be repeated', collect)
    .option('-u <c>', '-uc updates classes that exist and have no subclasses', collect)
    .option('-a <E|V|EV>', '-aE allows experimental classes, -aV any change of version, -aEV both', collect)
    .option('-w', 'print no warnings')
    .option('-E', 'check the syntax and change nothing; needs no server')
    .option('--xml', 'print the declarations as CIM-XML and change nothing')
    .option('--trace', 'print each declaration with its place')
    .action(compile)
    .parseAsync(args, { from: 'user' });
}

async function compile(files: string[], flags: Flags): Promise<void> {
  const namespace = cleanNamespace(flags.namespace);
  const update = letters('-u', flags.u, 'c');
  const allow = letters('-a', flags.a, 'EV');
  const sources: MofSource[] = [];
  for (const file of files.length > 0 ? files : ['-'])
    sources.push(file === '-' ? await readInput() : readMofFile(file));
  const bundle = new Bundle({ sources, include: includeFiles([...(flags.I ?? []), '.']) });
  const { statements, warnings } = parseBundle(bundle);
  if (flags.trace) trace(statements, flags.xml ? console.error : console.log);
  const warn = flags.w ? () => {} : printWarnings;
  if (flags.E && !flags.xml) return warn(warnings);

  const { connectLocal } = await import('../shared/connect.js');
  const client = await connectLocal();
  try {
    if (flags.xml) {
      const { compileToXml } = await import('./mof-to-xml.js');
      const result = await compileToXml(client, bundle, statements, namespace);
      warn(result.warnings);
      process.stdout.write(result.xml);
      return;
    }
    const result = await compileRemotely(client, bundle, {
      namespace,
      existing: update.includes('c') ? 'update' : 'keep',
      allowExperimental: allow.includes('E'),
      allowVersion: allow.includes('V'),
    });
    warn(result.warnings);
  } finally {
    client.close();
  }
}

/** The letters that follow an option such as `-a`, however often it is given. */
function letters(option: string, given: readonly string[] = [], known: string): string {
  const wrong = given.find((value) => value === '' || [...value].some((letter) => !known.includes(letter)));
  if (wrong === undefined) return given.join('');
  const forms = [...known].map((letter) => option + letter).join(' or ');
  throw new Error(`there is no option ${option}${wrong}; did you mean ${forms}?`);
}

async function readInput(): Promise<MofSource> {
  if (process.stdin.isTTY) console.error('Reading MOF from standard input; end it with Ctrl-D.');
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > 2 * MAX_MOF_LENGTH) throw new Error('the standard input is too large to be compiled');
    chunks.push(chunk);
  }
  return decodeMof('stdin', Buffer.concat(chunks));
}

function trace(statements: readonly Statement[], print: (line: string) => void): void {
  for (const { kind, name, place } of statements) {
    print(`${place.file}:${place.line}: ${kind === 'instance' ? 'instance of' : kind} ${name}`);
  }
}
