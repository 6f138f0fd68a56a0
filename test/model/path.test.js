import { expect } from 'chai';
import { cleanNamespace, NameMap } from '#framework/model/names.js';
import { CimPath } from '#framework/model/path.js';
import { forAll, path } from '../support/arbitraries.js';

describe('CimPath', () => {
  it('reads a host, a namespace and keys of each kind', () => {
    const text = 'https://[::1]:5989/root/cimv2:A_B.s="a\\"b,c",n=-5,big=18446744073709551615,on=true,bare=007';
    expect(CimPath.parse(text)).to.deep.include({
      host: '[::1]:5989',
      namespace: 'root/cimv2',
      className: 'A_B',
      keys: { s: 'a"b,c', n: -5, big: 2n ** 64n - 1n, on: true, bare: '007' },
    });
  });

  it('tells a class from the one instance of a class without keys', () => {
    expect(CimPath.parse('A_B').keys).to.equal(undefined);
    expect(CimPath.parse('A_B=@').keys).to.eql({});
    expect(CimPath.parse('A_B=@').equals(CimPath.parse('A_B'))).to.equal(false);
  });

  it('reads blanks around keys, and the backslashes of Windows', () => {
    expect(String(CimPath.parse('A.x = "a b" , y = 1'))).to.equal('A.x="a b",y=1');
    expect(String(CimPath.parse('\\\\db1\\root\\cimv2:A.x=1'))).to.equal('//db1/root/cimv2:A.x=1');
    expect(String(CimPath.parse('\\\\.\\root\\cimv2:A.x=1'))).to.equal('root/cimv2:A.x=1');
  });

  it('reads back the text of any path', () =>
    forAll(path, (given) => {
      expect(String(CimPath.parse(String(given)))).to.equal(String(given));
    }));

  it('ignores the case of names, the order of keys and the host, but not the case of values', () => {
    const given = CimPath.parse('//h/Root:A.x="a",y=1');
    expect(given.equals(CimPath.parse('root:a.Y=1,X="a"'))).to.equal(true);
    for (const other of ['root:A.x="A",y=1', 'other:A.x="a",y=1', 'root:A.x="a",y="1"']) {
      expect(given.equals(CimPath.parse(other)), other).to.equal(false);
    }
  });

  for (const [text, cause] of [
    ['', 'is not a class name'],
    ['A.', 'Name=value'],
    ['A.x=1,', 'Name=value'],
    ['A.x="1', 'no closing quote'],
    ['A.x="1"y', 'a comma must follow'],
    ['A.x=1,X=2', 'given twice'],
    ['A.x=“1”', 'typographic quote'],
  ]) {
    it(`refuses '${text}'`, () => expect(() => CimPath.parse(text)).to.throw(cause));
  }

  it('refuses a key without a value', () => {
    expect(() => new CimPath('A', { x: null })).to.throw('the key x of a reference to A has no value');
  });
});

describe('names', () => {
  it('keep their case and ignore it', () => {
    const names = new NameMap([['Größe', 1]]);
    expect([names.get('GRÖßE'), names.keys()]).to.eql([1, ['Größe']]);
  });

  it('of namespaces take either slash, and nothing that is not a name', () => {
    expect(cleanNamespace('/root\\cimv2/')).to.equal('root/cimv2');
    for (const bad of ['', 'a//b', '../a', 'a b', 'a'.repeat(257)]) {
      expect(() => cleanNamespace(bad), bad).to.throw('is not a namespace name');
    }
  });
});
