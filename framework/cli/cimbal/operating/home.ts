import { Command } from 'commander';
import { withExamples } from '../../shared/command.js';
import { findHome } from '../../shared/find-home.js';

export function homeCommand(): Command {
  const command = new Command('home')
    .description('print the state directory of the server that commands reach')
    .action(async () => console.log((await findHome()).path));
  return withExamples(command, ['cp acme-fans.mjs "$(cimbal home)/3rdprovider/"']);
}
