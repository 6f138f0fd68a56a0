import { expect } from 'chai';
import { DEFAULT_FLAVOR } from '#framework/model/class.js';
import { findNamed } from '#framework/model/names.js';
import { compile, NAMESPACE, refuses, storeWith } from '../support/repository.js';

const FAMILY = `
  [Abstract, Description("top")] class T_Top {
    [Key, Description("id")] string Id;
    [Description("size")] uint32 Size = 5;
    [EmbeddedInstance("T_Top")] string Inner;
    uint32 Run([In(false), Out, EmbeddedObject] string Result);
  };
  class T_Middle : t_top {
    boolean Extra;
    [Override("Size"), Description("own")] uint32 Size;
    [Override("Id")] string Id;
    [Override("Inner"), EmbeddedInstance("T_Middle")] string Inner;
    [Override("Run")] uint32 Run(string Result);
  };
  class T_Bottom : T_Middle {};
  class T_Below : T_Bottom {};
  class T_Other { [Key] string Id; };
  [Terminal] class T_Last {};
  [Association] class T_Link { [Key] T_Middle REF A; [Key] T_Other REF B; };`;

const qualifiersOf = ({ qualifiers }) => qualifiers.map((q) => `${q.propagated ? '^' : ''}${q.name}=${q.value}`);

describe('inheritance', () => {
  let schema;
  const property = (className, name) => schema.shape(className).property(name);

  before(async () => {
    schema = (await storeWith(FAMILY)).schema(NAMESPACE);
  });

  it('hands down all but restricted qualifiers', () => {
    expect(qualifiersOf(schema.findClass('T_Middle'))).to.eql(['^Description=top']);
    expect(qualifiersOf(property('T_Middle', 'Size'))).to.eql(['Override=Size', 'Description=own']);
    expect(qualifiersOf(property('T_Bottom', 'Size'))).to.eql(['^Description=own']);
  });

  it('gives an override the place, default and key of what it overrides', () => {
    expect(schema.findClass('T_Middle').properties.map(({ name }) => name)).to.eql(['Id', 'Size', 'Inner', 'Extra']);
    expect(property('T_Middle', 'Size').value).to.equal(5);
    expect(property('T_Middle', 'Id').key).to.equal(true);
  });

  it('says where each member comes from', () => {
    expect(schema.findClass('T_Middle').superclass).to.equal('T_Top');
    expect(property('T_Middle', 'Size')).to.include({ classOrigin: 'T_Middle' }).and.not.have.property('propagated');
    expect(property('T_Below', 'Size')).to.include({ classOrigin: 'T_Middle', propagated: true });
    expect(schema.findClass('T_Below').methods[0]).to.include({ classOrigin: 'T_Middle', propagated: true });
  });

  it('works out what is embedded, also in parameters', () => {
    expect(property('T_Bottom', 'Inner')).to.include({ embedded: 'instance', embeddedClass: 'T_Middle' });
    const [parameter] = schema.findClass('T_Middle').methods[0].parameters;
    expect(qualifiersOf(parameter)).to.eql(['^In=false', '^Out=true', '^EmbeddedObject=true']);
    expect(parameter.embedded).to.equal('object');
  });

  it('shares what classes inherit unchanged', () => {
    expect(property('T_Below', 'Size')).to.equal(property('T_Bottom', 'Size'));
  });
});

describe('class checks', () => {
  let store;
  const put = (cimClass) => store.change((draft) => draft.putClass(NAMESPACE, cimClass));
  const classOf = (more) => ({ kind: 'class', name: 'T_New', qualifiers: [], properties: [], methods: [], ...more });
  const use = (name, type = 'boolean', value = true) => ({ name, type, value, flavor: DEFAULT_FLAVOR });
  const text = (name, more) => ({ name, type: 'string', qualifiers: [], ...more });

  beforeEach(async () => {
    store = await storeWith(FAMILY);
  });

  for (const [mof, cause] of [
    ['class T_New : T_Top { string Size; };', /T_New.Size: it is uint32 in T_Top and cannot become string/],
    ['class T_New : T_Top { uint32 Size[]; };', /cannot become uint32\[\]/],
    ['class T_New : T_Top { [Key] string More; };', /T_Top already has its keys/],
    ['class T_New : T_Top { [Key(false)] string Id; };', /Key is inherited as true and cannot be overridden/],
    ['class T_New : T_Top { [Override("Size")] uint32 Other; };', /an override keeps its name/],
    ['class T_New : T_Top { [Override("Other")] uint32 Other; };', /no superclass has it/],
    ['class T_New : T_Top { uint32 Run(); };', /needs the parameter/],
    ['class T_New : T_Top { uint32 Run([Out(false)] string Result); };', /Result: the qualifier Out is inherited/],
    ['class T_New : T_Top { string Inner = "text"; };', /the default value/],
    ['class T_New : T_Last {};', /terminal/],
    ['class T_New { [Key] string Ids[]; };', /a key cannot be string\[\]/],
    ['class T_New { [EmbeddedObject] uint8 N; };', /only a string/],
    ['[Key] class T_New {};', /Key does not apply to this class; its scope is property, reference/],
    ['class T_New { T_Top REF A; };', /needs the qualifier Association/],
    ['[Association] class T_New { T_Top REF A; };', /needs two references/],
    ['[Association] class T_New : T_Other { T_Top REF A; T_Top REF B; };', /T_Other is not an association/],
    ['class T_New : T_Link { T_Top REF A; };', /T_Top, which is not a T_Middle/],
  ]) {
    it(`refuses ${mof}`, () => refuses(compile(store, mof), 'INVALID_PARAMETER', cause));
  }

  for (const [more, cause] of [
    [{ name: '1st' }, /"1st" is not a CIM name/],
    [{ properties: [text('a b')] }, /"a b" is not a CIM name/],
    [{ properties: [text('Id'), text('ID')] }, /the property ID is given twice/],
    [{ properties: [text('N', { type: 'int' })] }, /"int" is not a CIM type/],
    [{ properties: [text('N', { type: 'uint8', value: 256 })] }, /T_New.N: the default value: 256 does not fit uint8/],
    [{ qualifiers: [use('Abstrct')] }, /Abstrct is not declared in test\/cases; did you mean Abstract\?/],
    [{ qualifiers: [use('Abstract', 'string', 'yes')] }, /Abstract is boolean, not string/],
    [{ qualifiers: [use('Abstract'), use('abstract')] }, /given twice/],
    [{ methods: [text('M', { parameters: [text('p'), text('P')] })] }, /the parameter P is given twice/],
    [{ methods: [text('M', { parameters: [text('p', { type: 'reference', referenceClass: 'T_No' })] })] }, /T_No, but/],
  ]) {
    it(`refuses a class object with: ${cause.source}`, () => refuses(put(classOf(more)), 'INVALID_PARAMETER', cause));
  }

  it('refuses a superclass that is missing, or is a descendant', async () => {
    await refuses(put(classOf({ superclass: 'T_No' })), 'INVALID_SUPERCLASS', /no superclass T_No/);
    await refuses(put(classOf({ name: 'T_Top', superclass: 'T_Below' })), 'INVALID_SUPERCLASS', /from itself/);
  });

  it('refuses more than 100 ancestors', () => {
    const chain = Array.from({ length: 102 }, (_, at) => `class T_${at} ${at ? `: T_${at - 1}` : ''} {};`);
    return refuses(compile(store, chain.join('\n')), 'INVALID_SUPERCLASS', /T_101: it has more than 100 ancestors/);
  });

  it('gives a qualifier the spelling and flavours of its declaration', async () => {
    await put(classOf({ qualifiers: [use('ABSTRACT')] }));
    const { qualifiers } = store.schema(NAMESPACE).findClass('T_New');
    expect(findNamed(qualifiers, 'Abstract')).to.deep.include({
      name: 'Abstract',
      flavor: { overridable: true, toSubclass: false, translatable: false },
    });
  });

  it('stores a resolved class without what it inherits', async () => {
    const schema = store.schema(NAMESPACE);
    for (const name of ['T_Bottom', 'T_Link']) {
      await put({ ...schema.findClass(name), name: `${name}2` });
      expect(schema.declaredClass(`${name}2`)).to.eql({ ...schema.declaredClass(name), name: `${name}2` });
    }
    const middle = schema.findClass('T_Middle');
    await put(middle);
    expect(schema.findClass('T_Middle')).to.eql(middle);
    expect(qualifiersOf(schema.declaredClass('T_Middle').properties[0])).to.eql(['Override=Id']);
  });
});
