import { join } from 'node:path';
import { expect } from 'chai';
import { findAccount } from '#framework/config/accounts.js';
import { Owners } from '#framework/indications/owners.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { Authorizer } from '#framework/security/authorization.js';
import { PasswordFile } from '#framework/security/passwords.js';
import { temporaryDirectory } from '../support/files.js';

describe('an owner with an account on the host', () => {
  let owners;
  let root;
  beforeEach(async () => {
    const access = new Authorizer(openMemoryRepository());
    await access.grants.change(() => [{ right: 'admin', namespace: '*', subject: 'group:t-staff', allowed: true }]);
    const config = { values: { enableSubscriptionsForNonprivilegedUsers: true } };
    owners = new Owners({ access, config }, new PasswordFile(join(temporaryDirectory(), 'passwords')));
    root = await findAccount('root');
  });

  /** What a user who subscribed over the network may do at first, and once the host has been asked. */
  async function thenAndNow(caller) {
    const ownership = owners.record({ role: 'admin', groups: ['t-staff'], address: '127.0.0.1', ...caller });
    const then = owners.current(ownership);
    await owners.recall([ownership]);
    return [then.role, owners.current(ownership)];
  }

  it('loses the role that came with a group, even as root', async () => {
    const now = { name: 'root', role: 'reader', uid: 0, groups: root.groups };
    expect(await thenAndNow({ name: 'root', uid: 0 })).to.eql(['admin', now]);
  });

  it('is gone with the account, or when the name has passed to another', async () => {
    expect(await thenAndNow({ name: 't-no-such-user', uid: 54321 })).to.eql(['admin', undefined]);
    expect(await thenAndNow({ name: 'root', uid: 54321 })).to.eql(['admin', undefined]);
  });

  it('stays an administrator as root on the local socket', async () => {
    const [, now] = await thenAndNow({ name: 'root', uid: 0, groups: [], address: undefined });
    expect(now.role).to.equal('admin');
  });
});
