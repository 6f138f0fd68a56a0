import { Command } from 'commander';
import { cleanNamespace, DEFAULT_NAMESPACE } from '../../../model/names.js';
import { Bundle } from '../../../mof/bundle.js';
import { withExamples } from '../../shared/command.js';
import { compileRemotely, parseBundle, printWarnings } from '../../shared/compile-remotely.js';
import { connectLocal } from '../../shared/connect.js';
import { openRelease } from './schema-release.js';

/** `cimbal schema`. */
export function schemaCommand(): Command {
  const schema = new Command('schema').description('manage the CIM schema of the running server');
  const command = schema
    .command('import')
    .description('load a release of the DMTF CIM schema over the base classes')
    .argument('<path>', 'its zip or tar archive, its folder or its top MOF file')
    .option('-n, --namespace <namespace>', 'the namespace, which is created if it is missing', DEFAULT_NAMESPACE)
    .action((path: string, options: { namespace: string }) => importSchema(path, cleanNamespace(options.namespace)));
  const examples = [
    'cimbal schema import cim_schema_2.41.0Experimental-MOFs.zip',
    'cimbal schema import -n root/full cim_schema_2.41.0/',
  ];
  withExamples(command, examples);
  return withExamples(schema, examples);
}

async function importSchema(path: string, namespace: string): Promise<void> {
  const started = performance.now();
  const seconds = () => `${((performance.now() - started) / 1000).toFixed(1)} s`;

  console.error(`Reading ${path}`);
  const bundle = new Bundle(await openRelease(path));
  const total = parseBundle(bundle).statements.filter(({ kind }) => kind === 'class').length;
  if (total === 0) throw new Error(`${path} declares no classes; name the top file, which includes all the others`);

  const client = await connectLocal();
  try {
    const compiling = () => compileRemotely(client, bundle, { namespace, existing: 'merge' });
    const { counts, warnings } = await showing(`Compiling ${total} classes into ${namespace}`, seconds, compiling);
    printWarnings(warnings);
    console.log(`Imported ${counts.classes} classes into ${namespace} in ${seconds()}.`);
  } finally {
    client.close();
  }
}

/** Names a step on standard error. On a terminal a clock runs beside it. */
async function showing<T>(step: string, clock: () => string, action: () => Promise<T>): Promise<T> {
  process.stderr.write(step);
  const ticker = process.stderr.isTTY && setInterval(() => process.stderr.write(`\r${step} ... ${clock()}`), 100);
  try {
    return await action();
  } finally {
    if (ticker) clearInterval(ticker);
    process.stderr.write('\n');
  }
}
