import { CimError, type Context, defineProvider } from 'cimbal/sdk';
import type { IBMi_UserAccount, IBMi_UserContact } from '../classes.js';
import { changeHost, type HostChange, quoted, realChanges, targetOf } from '../common/changes.js';
import { scopeKeys } from '../common/scope.js';
import { loginDefs } from '../probes/settings/login-defs.js';
import { inFile } from '../probes/settings/setting.js';
import { accounts, type User } from '../probes/users/accounts.js';
import { ageing, dayOf, hasExpired, isDisabled, NEVER_DAYS } from '../probes/users/shadow.js';
import { Table } from '../probes/users/table.js';
import {
  checkComment,
  checkId,
  checkName,
  checkNumber,
  checkPassword,
  checkPath,
  invalid,
  requested,
  requireLocal,
} from './checks.js';
import { removeRulesOf } from './sudo-changes.js';
import { requireInside, runTool } from './tools.js';

type Values = Partial<IBMi_UserAccount['values']>;

const WRITABLE = `FullName HomeDirectory InitialProgram GroupProfileName GroupId SupplementalGroups UserPassword
  AccountDisable PasswordExpired daysMustKeepPassword daysMustChangePasswordAfter PasswordExpirationInterval
  UserExpirationDate`.split(/\s+/);

/** Options of a tool, by their long names. One that is `undefined` is left out. */
type Options = Record<string, string | undefined>;

const asArguments = (options: Options) =>
  Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, value]));

const given = <T>(value: T | undefined, convert: (value: T) => string) =>
  value === undefined ? undefined : convert(value);

/** The comment field with some of its parts replaced. */
function comment(gecos: string, parts: Record<string, string | null | undefined>): string | undefined {
  if (Object.values(parts).every((part) => part === undefined)) return undefined;
  const fields = gecos.split(',');
  for (const [index, [property, text]] of Object.entries(parts).entries()) {
    if (text !== undefined) fields[index] = checkComment(property, text);
  }
  return fields.join(',');
}

/** The options for a line of passwd, which useradd and usermod share. */
async function lineOptions(change: HostChange, values: Values, gecos = ''): Promise<Options> {
  const { groups, groupsByGid } = await accounts(change.freshHost());
  const group = (name: string | null) => {
    if (!groups.has(checkName(name))) throw invalid(`there is no group ${quoted(name)}`);
    return name as string;
  };
  const byName = given(values.GroupProfileName, (name) => String(groups.get(group(name))?.gid));
  const byId = given(values.GroupId, (id) => checkId('GroupId', id));
  if (byId && groupsByGid.get(Number(byId)).length === 0) throw invalid(`there is no group with the id ${byId}`);
  if (byName && byId && byName !== byId) throw invalid('GroupProfileName and GroupId name different groups');
  return {
    comment: comment(gecos, { FullName: values.FullName }),
    home: given(values.HomeDirectory, (path) => checkPath('HomeDirectory', path)),
    shell: given(values.InitialProgram, (path) => checkPath('InitialProgram', path)),
    gid: byName ?? byId,
    groups: given(values.SupplementalGroups, (names) => (names ?? []).map(group).join(',')),
  };
}

export async function modifyLine(change: HostChange, user: User, options: Options): Promise<void> {
  if (asArguments(options).length === 0) return;
  const host = change.freshHost();
  // With a new primary group, usermod changes the group of the files in the home directory.
  if (options.gid) for (const home of [user.home, options.home ?? user.home]) requireInside(host.root, home);
  const { groups, supplemental } = await accounts(host);
  const listed = supplemental.get(user.name).filter((name) => groups.get(name)?.local);
  const { gecos, home, shell, gid } = user;
  const before: Options = { comment: gecos, home, shell, gid: String(gid), groups: listed.join(',') };
  const previous = Object.fromEntries(
    Object.keys(options).map((key) => [key, given(options[key], () => before[key] ?? '')]),
  );
  await runTool(change, 'usermod', [...asArguments(options), '--', user.name]);
  change.undoWith(() => runTool(change, 'usermod', [...asArguments(previous), '--', user.name]));
}

const NONE = '-1';

/** Checks the values for a line of shadow. Nothing runs until all of a request is known to be good. */
function shadowRequest(values: Values) {
  const days = (property: string) => (value: number | null) =>
    value === null || value === -1 ? NONE : checkNumber(property, value, 0, 99_999);
  const most = given(values.daysMustChangePasswordAfter, days('daysMustChangePasswordAfter'));
  const interval = given(values.PasswordExpirationInterval, (value) =>
    value === null || value === -1 ? NONE : checkNumber('PasswordExpirationInterval', value, 1, NEVER_DAYS - 1),
  );
  if (most && interval && most !== interval) {
    throw invalid('daysMustChangePasswordAfter and PasswordExpirationInterval are one value; set one of them');
  }
  for (const property of ['AccountDisable', 'PasswordExpired'] as const) {
    if (values[property] === null) throw invalid(`${property} must be true or false`);
  }
  const options: Options = {
    mindays: given(values.daysMustKeepPassword, days('daysMustKeepPassword')),
    maxdays: most ?? interval,
    expiredate: given(values.UserExpirationDate, (date) => {
      if (date && (date.isInterval || dayOf(date.toDate().getTime()) < 1)) {
        throw invalid('UserExpirationDate must be a date after 1 January 1970');
      }
      return date ? String(dayOf(date.toDate().getTime())) : NONE;
    }),
    lastday: given(values.PasswordExpired, (expired) => String(expired ? 0 : dayOf(Date.now()))),
  };
  return { options, password: given(values.UserPassword, checkPassword), disable: values.AccountDisable ?? undefined };
}

/** The hash is held only until the change ends, to put it back. */
async function undoShadow(change: HostChange, name: string, passwordToo: boolean): Promise<void> {
  const host = change.freshHost();
  const line = (await new Table((_name, fields) => fields, host.root.text('/etc/shadow')).index(host)).get(name);
  if (!line) throw new CimError('NOT_SUPPORTED', `the server can read no line for ${quoted(name)} in /etc/shadow`);
  const [lastday, mindays, maxdays, expiredate] = [2, 3, 4, 7].map((index) => line[index] || NONE);
  const current = () => change.freshHost().root.lines('/etc/shadow');
  change.undoWith(async () => {
    if (current().includes(line.join(':'))) return;
    if (passwordToo) await runTool(change, 'chpasswd', ['--encrypted'], `${name}:${line[1]}\n`);
    await runTool(change, 'chage', [...asArguments({ lastday, mindays, maxdays, expiredate }), '--', name]);
  });
}

async function modifyShadow(change: HostChange, name: string, request: ReturnType<typeof shadowRequest>) {
  const { options, password, disable } = request;
  if (password === undefined && disable === undefined && asArguments(options).length === 0) return;
  await undoShadow(change, name, password !== undefined || disable !== undefined);
  const entry = async () => (await ageing(change.freshHost())).get(name) ?? { password: 'none' };
  const [before, today] = [await entry(), dayOf(Date.now())];
  if (password !== undefined) {
    // Naming a method keeps chpasswd from PAM, which a sysroot need not have.
    const { root } = change.freshHost();
    const method = root.live ? undefined : (loginDefs('ENCRYPT_METHOD').read({ root, all: true }) ?? 'SHA512');
    await runTool(change, 'chpasswd', asArguments({ 'crypt-method': method }), `${name}:${password}\n`);
  }
  // A new password takes the lock with it, and must not open an account unasked.
  const lock = disable ?? before.password === 'locked';
  if ((await entry()).password === (lock ? 'set' : 'locked')) {
    await runTool(change, 'usermod', [lock ? '--lock' : '--unlock', '--', name]);
  }
  // A lock alone would still let an SSH key in.
  if (disable) options.expiredate ??= '1';
  else if (disable === false && hasExpired(before, today)) options.expiredate ??= NONE;
  if (asArguments(options).length > 0) await runTool(change, 'chage', [...asArguments(options), '--', name]);
  if (disable !== undefined && isDisabled(await entry(), today) !== disable) {
    throw invalid(`AccountDisable cannot be ${disable} with this UserExpirationDate and age of password`);
  }
}

async function addUser(change: HostChange, name: string, line: readonly string[], home: string | undefined) {
  const { root } = change.freshHost();
  const files = { root, all: true };
  const byDefault = (key: string) => inFile(['/etc/default/useradd'], key, '=').read(files);
  if (byDefault('CREATE_MAIL_SPOOL')?.toLowerCase() === 'yes') {
    requireInside(root, `${loginDefs('MAIL_DIR').read(files) ?? '/var/mail'}/${name}`);
  }
  const expectedHome = home ?? `${byDefault('HOME') ?? '/home'}/${name}`;
  const makesHome = root.live && !root.exists(expectedHome);
  // Even with --prefix, useradd would reset the user's entry in the running machine's lastlog.
  const extra = [makesHome ? '--create-home' : '--no-create-home', ...(root.live ? [] : ['--no-log-init'])];
  await runTool(change, 'useradd', [...extra, ...line, '--', name]);
  change.undoWith(async () => {
    const isNewHome = makesHome && (await accounts(change.freshHost())).users.get(name)?.home === expectedHome;
    await runTool(change, 'userdel', [...(isNewHome ? ['--remove'] : []), '--', name]);
  });
}

const createAccount = (ctx: Context, instance: Values) =>
  changeHost(ctx, `create the account ${quoted(instance.Name ?? instance.UserID)}`, async (change) => {
    const Name = checkName(instance.Name ?? instance.UserID);
    const values = await requested(ctx, Name, instance, [...WRITABLE, 'UID']);
    if ((await accounts(change.freshHost())).users.has(Name))
      throw new CimError('ALREADY_EXISTS', `there is already an account ${Name}`);
    const { home, ...options } = await lineOptions(change, values);
    const line = asArguments({ ...options, 'home-dir': home, uid: given(values.UID, (id) => checkId('UID', id)) });
    const request = shadowRequest(values);
    await addUser(change, Name, line, home);
    await modifyShadow(change, Name, request);
    return { ...(await scopeKeys(ctx)), Name };
  });

export const localUser = async (change: HostChange, name: string) =>
  requireLocal('account', checkName(name), (await accounts(change.freshHost())).users);

const modify = (ctx: Context, keys: IBMi_UserAccount['keys'], changes: Values) =>
  changeHost(ctx, `change the account ${quoted(keys.Name)}`, async (change) => {
    const user = await localUser(change, keys.Name);
    const values = await realChanges(ctx, keys, changes, WRITABLE);
    const request = shadowRequest(values);
    await modifyLine(change, user, await lineOptions(change, values, user.gecos));
    await modifyShadow(change, user.name, request);
  });

const [ENABLED, DISABLED] = [2, 3];

export const accountChanges = defineProvider<IBMi_UserAccount>({
  create: createAccount,
  modify,
  delete: (ctx, keys) =>
    changeHost(ctx, `delete the account ${quoted(keys.Name)}`, async (change) => {
      const { name, uid } = await localUser(change, keys.Name);
      await targetOf(ctx, keys);
      if (uid === 0 && name === 'root') throw invalid('the account root cannot be deleted');
      await removeRulesOf(change, name);
      await runTool(change, 'userdel', ['--', name]);
    }),
  methods: {
    async RequestStateChange(ctx, keys, { RequestedState }) {
      if (RequestedState !== ENABLED && RequestedState !== DISABLED) {
        throw new CimError('NOT_SUPPORTED', 'an account can only be enabled (2) or disabled (3)');
      }
      await modify(ctx, keys, { AccountDisable: RequestedState === DISABLED });
      return 0;
    },
  },
});

export const contactChanges = defineProvider<IBMi_UserContact>({
  modify: (ctx, keys, changes) =>
    changeHost(ctx, `change the contact ${quoted(keys.Name)}`, async (change) => {
      const user = await localUser(change, keys.Name);
      const writable = ['FullName', 'Office', 'TelephoneNumber'];
      const { FullName, Office, TelephoneNumber } = await realChanges(ctx, keys, changes, writable);
      await modifyLine(change, user, { comment: comment(user.gecos, { FullName, Office, TelephoneNumber }) });
    }),
});
