import { readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect } from 'chai';
import { CimInstance, CimPath } from 'cimbal/sdk';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { openPack } from '../../support/pack.js';

export const READER = { name: 'reader', role: 'reader' };
export const HASH = '$6$pepper$notarealhash';
export const lines = (...each) => `${each.join('\n')}\n`;

export const HOST = {
  'etc/hostname': 'web1.example.org\n',
  'etc/passwd': lines(
    'root:x:0:0:root:/:/bin/sh',
    'ann:x:1000:1000:Ann Lee,B12,555-0100,555-0199:/:/bin/sh',
    'bob:x:1001:100::/:/bin/sh',
  ),
  'etc/shadow': lines('root:*:19000:0:99999:7:::', `ann:${HASH}:19000:2:90:7:::`, `bob:!${HASH}:0::::::`),
  'etc/group': lines('root:x:0:', 'sudo:x:27:ann', 'adm:x:4:', 'users:x:100:', 'ann:x:1000:'),
  'etc/gshadow': lines('root:*::', 'sudo:*::ann', 'adm:*::', 'users:*::', 'ann:!::'),
  'etc/login.defs': lines('USERGROUPS_ENAB yes', 'ENCRYPT_METHOD SHA512'),
  'etc/sudoers': lines('%sudo ALL=(ALL:ALL) ALL', '@includedir /etc/sudoers.d'),
};

const name = 'web1.example.org';
const scoped = (className, Name) =>
  new CimPath(className, {
    SystemCreationClassName: 'IBMOS400_ComputerSystem',
    SystemName: name,
    CreationClassName: className,
    Name,
  });
export const named = (className, Name) => new CimPath(className, { CreationClassName: className, Name });
export const account = (Name) => scoped('IBMi_UserAccount', Name);
export const identity = (user) => new CimPath('IBM_Identity', { InstanceID: `User:${user}` });
export const SYSTEM = named('IBMOS400_ComputerSystem', name);
export const ACCOUNT_SERVICE = scoped('IBM_AccountManagementService', 'Account Management Service');
export const ROLE_SERVICE = scoped('IBM_RoleBasedAuthorizationService', 'Role Based Authorization Service');

/** Every file and link below a directory, but for the backups and the lock that the shadow tools leave. */
export function contentsOf(root) {
  const entries = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory() && !/-$|^\.pwd\.lock$/.test(entry.name))
    .map((entry) => {
      const path = join(entry.parentPath, entry.name);
      return [
        relative(root, path),
        entry.isSymbolicLink() ? { link: readlinkSync(path) } : readFileSync(path, 'latin1'),
      ];
    });
  return Object.fromEntries(entries);
}

/** One pack for a suite, on a sysroot of its own that `lay` fills anew. */
export function stage(settings) {
  const host = {
    lay(files) {
      for (const entry of readdirSync(host.root)) rmSync(join(host.root, entry), { recursive: true });
      writeTree(files, host.root);
    },
    text: (path) => readFileSync(join(host.root, path), 'utf8'),
    get: async (path, cim = host.pack) => (await cim.getInstance(path)).properties,
    create: (className, values) => host.pack.createInstance(CimInstance.from(className, values)),
    /** Expects a request to fail and to leave every file as it was. */
    async refuses(status, request, message = /./) {
      const before = contentsOf(host.root);
      const error = await request().then(
        () => expect.fail('the request succeeded'),
        (thrown) => thrown,
      );
      expect(error.status, error.message).to.equal(status);
      expect(error.message).to.match(message);
      expect(contentsOf(host.root)).to.deep.equal(before);
    },
  };
  before(async () => {
    host.root = temporaryDirectory();
    host.pack = await openPack(host.root, settings);
  });
  after(() => host.pack.close());
  return host;
}
