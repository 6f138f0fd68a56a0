import { CimDateTime, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_Identity, IBMi_Group, IBMi_UserAccount, IBMi_UserContact } from '../classes.js';
import { hostOf, scopeKeys } from '../common/scope.js';
import { groups, membership, users } from '../probes/users/accounts.js';
import { isUnlimited, rolesOf, SUPERUSER } from '../probes/users/authority.js';
import { type Ageing, dateOf, dayOf, isDisabled, NEVER_DAYS, passwordExpires } from '../probes/users/shadow.js';
import { GROUP_IDENTITY, USER_IDENTITY } from './kinds.js';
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

/** Returns a function that gives `SpecialAuthorities`. It is NULL where sudo rules that the caller cannot see may count. */
async function specialAuthorities(ctx: Context, of: 'users' | 'groups') {
  const authority = await visibleAuthority(ctx);
  const roles = of === 'users' ? rolesOf(authority) : [...authority.common.values()];
  const unlimited = roles.filter(({ privileges }) => privileges.some(isUnlimited));
  const holders = new Set(unlimited.flatMap(({ name, members }) => (of === 'users' ? members : [name])));
  return (name: string) => (holders.has(name) ? [SUPERUSER.id] : authority.complete ? [] : undefined);
}

export const accounts = defineProvider<IBMi_UserAccount>({
  unsupported: IBM_I_ONLY,
  async *enumerate(ctx) {
    const [all, { groupNames, supplemental }, scope, shadow, logins, failures, authoritiesOf] = await Promise.all([
      users(hostOf(ctx)),
      membership(hostOf(ctx)),
      scopeKeys(ctx),
      visibleAgeing(ctx),
      visibleLogins(ctx),
      visibleFailures(ctx),
      specialAuthorities(ctx, 'users'),
    ]);
    const today = dayOf(Date.now());
    for (const { name, uid, gid, gecos, home, shell, local } of all.values()) {
      const entry = shadow?.get(name);
      const disabled = entry && isDisabled(entry, today);
      const state = STATES[disabled === undefined ? 'unknown' : disabled ? 'disabled' : 'enabled'];
      const fullName = gecos.split(',', 1)[0] || undefined;
      const lastLogin = logins.get(name);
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
        GroupProfileName: groupNames.get(gid),
        SupplementalGroups: supplemental.get(name) ?? [],
        GroupMembersIndicator: false,
        HomeDirectory: home || undefined,
        InitialProgram: shell || undefined,
        LocalPasswordManagement: local,
        SpecialAuthorities: authoritiesOf(name),
        AccountDisable: disabled,
        CanLogIn: NO_LOGIN_SHELL.test(shell) ? false : entry && !disabled,
        RequestedState: NO_CHANGE,
        LastLogin: lastLogin,
        PreviousSignon: lastLogin,
        LastUsedDate: lastLogin,
        InvalidSignonAttempts: failures?.get(name),
      };
      yield Object.assign(row, state, entry && ageingProperties(entry, today));
    }
  },
});

export const userGroups = defineProvider<IBMi_Group>({
  unsupported: [...IBM_I_ONLY, ...USERS_ONLY],
  async *enumerate(ctx) {
    const [all, { members }, scope, authoritiesOf] = await Promise.all([
      groups(hostOf(ctx)),
      membership(hostOf(ctx)),
      scopeKeys(ctx),
      specialAuthorities(ctx, 'groups'),
    ]);
    for (const { name, gid, listed, local } of all.values()) {
      yield {
        Name: name,
        CommonName: name,
        UserID: name,
        ElementName: name,
        Caption: `Group ${name}`,
        Host: [scope.SystemName],
        GroupId: gid,
        Members: listed,
        GroupMembersIndicator: Boolean(members.get(name)?.length),
        LocalPasswordManagement: local,
        SpecialAuthorities: authoritiesOf(name),
        ...scope,
      };
    }
  },
});

export const contacts = defineProvider<IBMi_UserContact>({
  unsupported:
    `GivenName Surname FirstName MiddleName LocalityName PostalAddress AllowSynchronization Building Department
    Company FaxNumber JobTitle MailServiceLevel PreferredAddress PreferredAddressID PreferredAddressType SMTPDomain
    SMTPRoute SMTPUserID SystemGroup UserAddress`.split(/\s+/),
  async *enumerate(ctx) {
    const { SystemName, CreationClassName } = await scopeKeys(ctx);
    for (const { name, gecos } of (await users(hostOf(ctx))).values()) {
      const [FullName, Office, TelephoneNumber] = gecos.split(',').map((field) => field || undefined);
      const labels = { Name: name, UserID: name, ElementName: name, Caption: `User ${name}`, Description: FullName };
      yield { CreationClassName, SystemName, FullName, Office, TelephoneNumber, ...labels };
    }
  },
});

export const identities = defineProvider<IBM_Identity>({
  async *enumerate(ctx) {
    for (const [{ prefix }, probe] of [
      [USER_IDENTITY, users],
      [GROUP_IDENTITY, groups],
    ] as const) {
      for (const name of (await probe(hostOf(ctx))).keys()) {
        const Caption = `Security principal for ${name}`;
        yield { InstanceID: `${prefix}${name}`, ElementName: name, Caption, Description: Caption };
      }
    }
  },
});
