import { resolve } from 'node:path';
import { newCommand } from '../shared/command.js';
import { findHome } from '../shared/find-home.js';
import { printable } from '../shared/table.js';

export async function cimreparchive(args: string[]): Promise<void> {
  const description =
    "Saves the home's repository, configuration, users, certificates and modules. The server may run.";
  const [file = ''] = newCommand('cimreparchive', description, [
    'cimreparchive /var/backups/cimbal.tar',
    'cimbal restore /var/backups/cimbal.tar',
  ])
    .argument('<archive_file>', 'the tar file to write')
    .parse(args, { from: 'user' }).args;
  const { writeArchive } = await import('../../repository/archive.js');
  for (const note of await writeArchive(await findHome(), resolve(file))) {
    console.error(`cimreparchive: not saved: ${printable(note)}`);
  }
  console.log(`File ${file} created.`);
}
