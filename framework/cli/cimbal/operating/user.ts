import { buffer } from 'node:stream/consumers';
import { Command, Option } from 'commander';
import { Home } from '../../../config/home.js';
import { decodeText } from '../../../model/text.js';
import { PasswordFile, ROLES, type Role } from '../../../security/passwords.js';
import { withExamples } from '../../shared/command.js';
import { formatTable } from '../../shared/table.js';
import { ask } from './prompt.js';

const passwordFile = () => new PasswordFile(new Home().passwordFile);

async function pipedPassword(): Promise<string> {
  const password = decodeText(await buffer(process.stdin)).text.replace(/\n$/, '');
  if (password === '' || password.includes('\n')) throw new Error('standard input must hold one line: the password');
  return password;
}

async function typedPassword(name: string): Promise<string> {
  const password = await ask(`Password for ${name}: `, { secret: true });
  if (!password) throw new Error('no password was typed; nothing is changed');
  if (password !== (await ask('The same again: ', { secret: true })))
    throw new Error('the two passwords differ; nothing is changed');
  return password;
}

async function add(name: string, { role }: { role: Role }): Promise<void> {
  const password = await (process.stdin.isTTY ? typedPassword(name) : pipedPassword());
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
  withExamples(command.command('add'), [
    'cimbal user add ada --role admin --password-stdin',
    'cimbal user add monitor --role reader --password-stdin < password.txt',
  ])
    .description("add a user, or change one's role and password")
    .argument('<name>', 'the name to log in with')
    .addOption(new Option('--role <role>', 'what the user may do').choices(ROLES).default('reader'))
    .requiredOption(
      '--password-stdin',
      'read the password from standard input; a terminal is asked twice, without echo',
    )
    .action(add);
  withExamples(command.command('list'), ['cimbal user list']).description('list the users').action(list);
  withExamples(command.command('remove'), ['cimbal user remove monitor'])
    .description('remove a user')
    .argument('<name>')
    .action(remove);
  return withExamples(command, [
    'cimbal user add monitor --role reader --password-stdin < password.txt',
    'cimbal user list',
  ]);
}
