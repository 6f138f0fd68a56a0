import { statSync } from 'node:fs';
import { Command } from 'commander';
import { Home } from '../../../config/home.js';
import { withExamples } from '../../shared/command.js';

async function restore(file: string, { force }: { force?: boolean }): Promise<void> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new Error(`there is no archive file ${file}`);
  const [{ replacedBy, restoreArchive }, { nativeCalls }, { lockHome }] = await Promise.all([
    import('../../../repository/restore.js'),
    import('../../../security/native.js'),
    import('../../../server/home-lock.js'),
  ]);
  const home = new Home();
  home.create();
  const unlock = await lockHome(home, await nativeCalls());
  try {
    const present = replacedBy(home);
    if (present.length > 0 && !force) {
      throw new Error(`the home ${home.path} already has ${present.join(', ')}; add --force to move them aside`);
    }
    const aside = await restoreArchive(home, file);
    console.log(`Restored ${file} to ${home.path}.${aside ? `\nWhat it held before is in ${aside}.` : ''}`);
  } finally {
    unlock();
  }
}

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description('restore an archive of cimreparchive while the server is stopped')
    .argument('<archive>')
    .option('--force', 'move aside what the home holds now')
    .action(restore);
  return withExamples(command, [
    'CIMBAL_HOME=/srv/cimbal cimbal restore cimbal.tar',
    'cimbal restore --force cimbal.tar',
  ]);
}
