import { Command } from 'commander';
import { counted } from '../../../inventory/words.js';
import { messageOf } from '../../../model/errors.js';
import { withExamples } from '../../shared/command.js';
import { printable } from '../../shared/table.js';

const SHOWN_FAULTS = 10;

async function check(file: string, { mof, sysroot }: { mof?: string; sysroot?: string }): Promise<void> {
  const { openModule } = await import('../../../testing/index.js');
  const module = await openModule(file, { mofFile: mof, settings: sysroot ? { sysroot } : {} }).catch(
    (error: unknown) => {
      throw new Error(`${file} is refused: ${messageOf(error)}`);
    },
  );
  const reports = await module.check().finally(module.close);
  for (const { className, instances, faults } of reports) {
    console.log(`${faults.length > 0 ? 'FAILED' : 'ok    '} ${className}: ${counted(instances, 'instance')}`);
    for (const fault of faults.slice(0, SHOWN_FAULTS)) console.log(`         ${printable(fault)}`);
    if (faults.length > SHOWN_FAULTS) console.log(`         and ${faults.length - SHOWN_FAULTS} more`);
  }
  const total = reports.reduce((sum, { faults }) => sum + faults.length, 0);
  if (total > 0) throw new Error(`${file} has ${counted(total, 'fault')}`);
  console.log(`${file} passes.`);
}

export function checkCommand(): Command {
  const command = new Command('check')
    .description('try a provider module without a server: keys, types, GetInstance and association ends')
    .argument('<module>', "the module's file or folder")
    .option('--mof <file>', 'the classes of a module that has no mof of its own')
    .option('--sysroot <directory>', 'what the module sees as ctx.config.sysroot')
    .action(check);
  return withExamples(command, ['cimbal check acme-fans.mjs', 'cimbal check fans.mjs --mof fans.mof']);
}
