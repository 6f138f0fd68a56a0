import { CimDateTime, type Context } from 'cimbal/sdk';
import type { IBM_Identity, IBMi_Group, IBMi_UserAccount, IBMi_UserContact } from '../classes.js';
import { derived, identified, type Kind } from '../common/kinds.js';
import { instancesOf } from '../common/rows.js';
import { hostOf, perRequest, scopeKeys } from '../common/scope.js';
import { accounts } from '../probes/users/accounts.js';
import { type Authority, isUnlimited, type Role, rolesOf, SUPERUSER } from '../probes/users/authority.js';
import { type Ageing, dateOf, dayOf, isDisabled, NEVER_DAYS, passwordExpires } from '../probes/users/shadow.js';
import { ACCOUNT, GROUP, GROUP_IDENTITY, USER_IDENTITY } from './kinds.js';
import { visibleAgeing, visibleAuthority, visibleFailures, visibleLogins } from './visible.js';

/** What an IBM i profile has and a Linux account or group lacks. */
const IBM_I_ONLY = `InstallDate ProfileChangedDate PrintDevice ProfileOwner GroupAuthority GroupAuthorityType
  LimitedCapabilities AuditingValue AuditLevel AccountCode AssistanceLevel AttentionProgram CCSID CountryID
  CharacterIdentifierControl CurrentLibrary DigitalCertificate DisplaySignon InitialMenu JobDescription
  KeyboardBuffering LanguageID LocaleJobAttributes MessageQueue MessageQueueDelivery MessageQueueSeverity OutputQueue
  SortSequenceTable SpecialEnvironment UserOptions RestoreDate`.split(/\s+/);

/** On IBM i a group is a profile that could sign on. */
const USERS_ONLY = `HomeDirectory FullName passwordLastChanged daysMustKeepPassword daysMustChangePasswordAfter
  passwordExpirationDate AccountDisable GroupProfileName PreviousSignon SupplementalGroups InvalidSignonAttempts UID
  PasswordExpirationInterval PasswordExpired InitialProgram Locale BlockPasswordChange LastUsedDate UserExpirationDate
  UserExpirationInterval`.split(/\s+/);

const STATES = {
  unknown: { EnabledState: 0, OperationalStatus: [0], StatusDescriptions: ['Unknown'] },
  enabled: { EnabledState: 2, OperationalStatus: [2], StatusDescriptions: ['Enabled'] },
  disabled: { EnabledState: 3, OperationalStatus: [15], StatusDescriptions: ['Disabled'] },
};

const NO_CHANGE = 5;
const NO_LOGIN_SHELL = /\/(?:nologin|false|true)$/;

function ageingProperties(entry: Ageing, today: number) {
  const { changed, minDays, maxDays, accountExpires } = entry;
  const expires = passwordExpires(entry);
  const limited = maxDays !== undefined && maxDays < NEVER_DAYS;
  return {
    PasswordStatus: entry.password,
    NoPassword: entry.password === 'none',
    passwordLastChanged: dateOf(changed || undefined),
    passwordExpirationDate: dateOf(expires),
    PasswordExpired: changed === 0 || (expires !== undefined && today > expires),
    PasswordExpiration: limited ? CimDateTime.interval({ days: maxDays }) : undefined,
    PasswordExpirationInterval: limited ? maxDays : -1,
    daysMustKeepPassword: minDays,
    daysMustChangePasswordAfter: maxDays,
    BlockPasswordChange: minDays ? String(minDays * 24) : '*NONE',
    UserExpirationDate: dateOf(accountExpires),
    UserExpirationInterval: accountExpires === undefined ? undefined : Math.max(0, accountExpires - today),
  };
}

/** It is NULL where sudo rules that the caller cannot see may count. */
function specialAuthorities({ complete }: Authority, roles: readonly (Role | undefined)[]) {
  if (roles.some((role) => role?.privileges.some(isUnlimited))) return [SUPERUSER];
  return complete ? [] : undefined;
}

const users = derived(ACCOUNT, ACCOUNT, async (name, ctx) => (await accounts(hostOf(ctx))).users.get(name));
const groups = derived(GROUP, GROUP, async (name, ctx) => (await accounts(hostOf(ctx))).groups.get(name));
const scopeOf = perRequest((ctx) => scopeKeys(ctx));

const accountSources = perRequest(async (ctx) => ({
  all: await accounts(hostOf(ctx)),
  scope: await scopeOf(ctx),
  shadow: await visibleAgeing(ctx),
  lastLoginOf: await visibleLogins(ctx),
  failuresOf: visibleFailures(ctx),
  authority: await visibleAuthority(ctx),
  today: dayOf(Date.now()),
}));

export const userAccounts = instancesOf(users)<IBMi_UserAccount>(async (user, _refs, ctx) => {
  const { all, scope, shadow, lastLoginOf, failuresOf, authority, today } = await accountSources(ctx);
  const { name, uid, gid, gecos, home, shell, local } = user;
  const entry = shadow?.get(name);
  const disabled = entry && isDisabled(entry, today);
  const state = STATES[disabled === undefined ? 'unknown' : disabled ? 'disabled' : 'enabled'];
  const fullName = gecos.split(',', 1)[0] || undefined;
  const lastLogin = lastLoginOf(user);
  const row: IBMi_UserAccount['row'] = {
    SystemCreationClassName: scope.SystemCreationClassName,
    SystemName: scope.SystemName,
    CreationClassName: scope.CreationClassName,
    Name: name,
    UserID: name,
    ElementName: name,
    Caption: `User ${name}`,
    Description: fullName,
    Descriptions: gecos ? [gecos] : undefined,
    FullName: fullName,
    Host: [scope.SystemName],
    OrganizationName: [],
    UID: uid,
    GroupId: gid,
    GroupProfileName: all.groupsByGid.get(gid)[0],
    SupplementalGroups: all.supplemental.get(name),
    GroupMembersIndicator: false,
    HomeDirectory: home || undefined,
    InitialProgram: shell || undefined,
    LocalPasswordManagement: local,
    SpecialAuthorities: specialAuthorities(authority, rolesOf(authority, name)),
    AccountDisable: disabled,
    CanLogIn: NO_LOGIN_SHELL.test(shell) ? false : entry && !disabled,
    RequestedState: NO_CHANGE,
    LastLogin: lastLogin,
    PreviousSignon: lastLogin,
    LastUsedDate: lastLogin,
    InvalidSignonAttempts: failuresOf?.(name),
  };
  return Object.assign(row, state, entry && ageingProperties(entry, today));
}, IBM_I_ONLY);

/** A group may list every user. */
const wantsMembers = ({ propertyList }: Context) => propertyList?.some((name) => /^members$/i.test(name)) ?? true;

export const userGroups = instancesOf(groups)<IBMi_Group>(
  async (group, _refs, ctx) => {
    const [all, scope, authority] = [await accounts(hostOf(ctx)), await scopeOf(ctx), await visibleAuthority(ctx)];
    const { name, gid, local } = group;
    return {
      Name: name,
      CommonName: name,
      UserID: name,
      ElementName: name,
      Caption: `Group ${name}`,
      Host: [scope.SystemName],
      GroupId: gid,
      Members: wantsMembers(ctx) ? all.listedIn(name) : undefined,
      GroupMembersIndicator: !all.membersOf(name).next().done,
      LocalPasswordManagement: local,
      SpecialAuthorities: specialAuthorities(authority, [authority.common.get(name)]),
      ...scope,
    };
  },
  [...IBM_I_ONLY, ...USERS_ONLY],
);

export const contacts = instancesOf(users)<IBMi_UserContact>(
  async ({ name, gecos }, _refs, ctx) => {
    const { SystemName, CreationClassName } = await scopeOf(ctx);
    const [FullName, Office, TelephoneNumber] = gecos.split(',').map((field) => field || undefined);
    const labels = { Name: name, UserID: name, ElementName: name, Caption: `User ${name}`, Description: FullName };
    return { CreationClassName, SystemName, FullName, Office, TelephoneNumber, ...labels };
  },
  `GivenName Surname FirstName MiddleName LocalityName PostalAddress AllowSynchronization Building Department
    Company FaxNumber JobTitle MailServiceLevel PreferredAddress PreferredAddressID PreferredAddressType SMTPDomain
    SMTPRoute SMTPUserID SystemGroup UserAddress`.split(/\s+/),
);

function* chained<T>(...parts: Iterable<T>[]): Iterable<T> {
  for (const part of parts) yield* part;
}

const principals: Kind<{ id: string; name: string }> = {
  ...identified(USER_IDENTITY.className),
  ids: async (ctx) => chained(await USER_IDENTITY.ids(ctx), await GROUP_IDENTITY.ids(ctx)),
  async read(ctx, id) {
    const name = (await USER_IDENTITY.read(ctx, id)) ?? (await GROUP_IDENTITY.read(ctx, id));
    return name === undefined ? undefined : { id, name };
  },
};

export const identities = instancesOf(principals)<IBM_Identity>(({ id, name }) => {
  const Caption = `Security principal for ${name}`;
  return { InstanceID: id, ElementName: name, Caption, Description: Caption };
});
