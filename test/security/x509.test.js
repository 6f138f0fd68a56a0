import 'reflect-metadata';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { X509Certificate as Peculiar, X509Certificates } from '@peculiar/x509';
import { expect } from 'chai';
import { clientOptions } from '#framework/cli/shared/credentials.js';
import { readCertificates, readPrivateKey, readRevocationLists } from '#framework/security/x509.js';
import { writeTree } from '../support/files.js';
import { certify, revoke } from '../support/pki.js';

const SAVED = {
  'in UTF-16 with CRLF': (pem) => Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'below a Latin-1 remark': (pem) => Buffer.from(`Für Köln\n${pem}`, 'latin1'),
  'quoted in a mail': (pem) => pem.replace(/^/gm, '>  '),
  'on one line': (pem) => pem.replaceAll('\n', ' '),
  'with joined dashes': (pem) => pem.replaceAll('-----', '—–'),
  'as DER': (pem) => Buffer.from(pem.split('-----')[2], 'base64'),
};

describe('certificates, keys and revocation lists', () => {
  let root;
  let list;
  before(async () => {
    root = await certify('Root', { authority: true });
    list = await revoke(root, [root]);
  });

  for (const [form, save] of Object.entries(SAVED)) {
    it(`are read ${form}`, async () => {
      const folder = writeTree({ cert: save(root.cert), key: save(root.key) });
      const [cert, key] = ['cert', 'key'].map((name) => join(folder, name));
      const { tls } = await clientOptions({ ca: cert, cert, key });
      expect([tls.ca, tls.cert, tls.key]).to.eql([root.cert, root.cert, root.key]);
      expect(readRevocationLists(Buffer.from(save(list.pem)))[0].der).to.eql(list.der);
    });
  }

  it('may be a key in the short form of an elliptic curve', () => {
    const der = createPrivateKey(root.key).export({ type: 'sec1', format: 'der' });
    expect(new X509Certificate(root.cert).checkPrivateKey(readPrivateKey(der))).to.equal(true);
  });

  it('are named where they are something else', () => {
    const locked = { type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'secret' };
    const chain = new X509Certificates(new Peculiar(root.cert));
    for (const [read, content, cause] of [
      [readCertificates, root.key, 'holds no certificate, but a PEM block of the kind PRIVATE KEY'],
      [readCertificates, chain.export('raw'), 'it is PKCS #7'],
      [readCertificates, root.cert.slice(0, 200), 'cut short'],
      [readRevocationLists, 'hello', 'holds no revocation list in PEM or DER form'],
      [readPrivateKey, createPrivateKey(root.key).export(locked), 'has a passphrase'],
    ]) {
      expect(() => read(Buffer.from(content))).to.throw(cause);
    }
  });
});
