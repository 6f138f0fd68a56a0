import { buffer } from 'node:stream/consumers';
import { Command, Option } from 'commander';
import { Home } from '../config/home.js';
import { decodeText } from '../model/text.js';
import { PasswordFile, ROLES, type Role } from '../security/passwords.js';
import { withExamples } from './run.js';
import { formatTable } from './table.js';

const passwordFile = () => new PasswordFile(new Home().passwordFile);

async function add(name: string, { role }: { role: Role }): Promise<void> {
  const password = decodeText(await buffer(process.stdin)).text.replace(/\n$/, '');
  if (password.includes('\n')) throw new Error('standard input must hold one line: the password');
  new Home().create();
  console.log(`${(await passwordFile().set(name, role, password)) ? 'Added' : 'Changed'} the ${role} ${name}.`);
}

function list(): void {
  const users = passwordFile().users();
  if (users.length > 0) console.log(formatTable([['USER', 'ROLE'], ...users.map(({ name, role }) => [name, role])]));
}

async function remove(name: string): Promise<void> {
  const file = passwordFile();
  if (!file.users().some((user) => user.name === name))
    throw new Error(`there is no user ${name}; see cimbal user list`);
  await file.remove(name);
  console.log(`Removed ${name}.`);
}

export function userCommand(): Command {
  const command = new Command('user').description('manage the users who may log in over the network');
  command
    .command('add')
    .description("add a user, or change one's role and password")
    .argument('<name>')
    .addOption(new Option('--role <role>', 'what the user may do').choices(ROLES).default('reader'))
    .requiredOption('--password-stdin', 'read the password from standard input')
    .action(add);
  command.command('list').description('list the users').action(list);
  command.command('remove').description('remove a user').argument('<name>').action(remove);
  return withExamples(command, [
    'cimbal user add monitor --role reader --password-stdin < password.txt',
    'cimbal user list',
  ]);
}
