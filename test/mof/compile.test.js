import { expect } from 'chai';
import { classOf, compile, failure, instancesOf, NAMESPACE, names, storeWith } from './support.js';

const ITEMS = `
  class T_Item { [Key] string Id; uint32 Count = 7; [EmbeddedInstance("T_Note")] string Notes[];
    [EmbeddedObject] string Any; };
  class T_Note { string Text; };
  [Association] class T_Link { [Key] T_Item REF From; [Key] T_Item REF To; T_Link REF Next; };`;

describe('compiling MOF', () => {
  it('takes declarations, classes and instances in any order', async () => {
    const store = await storeWith();
    const report = await compile(
      store,
      `instance of T_Child { Id = "a"; };
      [Late] class T_Child : T_Parent { uint8 Go(T_Other REF Other); };
      class T_Other { uint8 Go(T_Child REF Child, T_Other REF Self); };
      class T_Parent { [Key] string Id; };
      Qualifier Late : boolean = false, Scope(class);`,
    );
    expect(report.counts).to.eql({ qualifiers: 1, classes: 3, instances: 1 });
    expect(instancesOf(store, 'T_Child')[0].properties).to.eql({ Id: 'a' });
  });

  it('takes scopes with only spaces between them, as OpenPegasus prints them', async () => {
    const store = await storeWith();
    await compile(
      store,
      'Qualifier Q : boolean = FALSE, Scope(class property, method); [Q] class T_A { [Q] uint8 N; };',
    );
    const error = await failure(compile(store, 'class T_B { uint8 Go([Q] uint8 N); };'));
    expect(error.message).to.include('class, property, method');
  });

  it('keeps nothing of a compilation that fails', async () => {
    const store = await storeWith();
    const text = 'class T_A {};\n#pragma namespace("a/b")\nclass T_B { uint8 N; }; instance of T_B { N = 300; };';
    await failure(compile(store, text));
    expect(classOf(store, 'T_A')).to.equal(undefined);
    expect(store.namespaces()).to.eql([NAMESPACE]);
  });

  it('names a missing class, and points at the DMTF schema for one of its classes', async () => {
    const store = await storeWith();
    const parent = await failure(compile(store, 'class T_A : CIM_Fan {};'));
    expect(parent).to.include({ missingClass: 'CIM_Fan', column: 13 });
    expect(parent.message).to.include('cimbal schema import');
    for (const text of [
      'class T_A { uint8 Go(T_Gone REF P); };',
      'class T_A { [EmbeddedInstance("T_Gone")] string P; };',
      'instance of T_Gone {};',
    ]) {
      const error = await failure(compile(store, text));
      expect(error.missingClass).to.equal('T_Gone');
      expect(error.message).not.to.include('schema import');
    }
  });

  it('points at a reference that does not narrow the one it overrides', async () => {
    const text = `${ITEMS}\n[Association] class T_Bad : T_Link {\n[Override("To")] T_Note REF To; };`;
    const error = await failure(storeWith(text));
    expect(error.line).to.equal(7);
    expect(error.reason).to.include('T_Bad.To: it refers to T_Note');
  });

  it('lets an explicit NULL take an inherited default away', async () => {
    const store = await storeWith(`${ITEMS} class T_Sub : T_Item { [Override("Count")] uint32 Count = NULL; };
      instance of T_Sub { Id = "s"; }; instance of T_Item { Id = "i"; };`);
    expect(['T_Sub', 'T_Item'].map((name) => instancesOf(store, name)[0].get('Count'))).to.eql([null, 7]);
  });

  it('borrows qualifiers, and classes with all that they need', async () => {
    const store = await storeWith(`${ITEMS} class T_Unused {};`);
    await compile(store, 'class T_A { [Key] string Id; };', { namespace: 'a', borrowQualifiersFrom: NAMESPACE });
    expect(names(store.schema('a').qualifiers())).to.eql(['Key']);
    const report = await compile(store, 'class T_Mine : T_Link {};', { namespace: 'b', borrowClassesFrom: NAMESPACE });
    expect(store.schema('b').subclassNames(undefined, true)).to.have.members(['T_Mine', 'T_Link', 'T_Item', 'T_Note']);
    expect(names(report.classes)).to.eql(['T_Mine']);
  });

  it('hands instances to onInstance', async () => {
    const taken = [];
    const onInstance = (instance) => instance.get('Id') === 'a' && taken.push(String(instance.path)) > 0;
    const store = await storeWith(`${ITEMS} instance of T_Item { Id = "a"; }; instance of T_Item { Id = "b"; };`, {
      onInstance,
    });
    expect(taken).to.eql(['test/mof:T_Item.Id="a"']);
    expect(instancesOf(store, 'T_Item').map((item) => item.get('Id'))).to.eql(['b']);
  });
});

describe('MOF aliases and embedded objects', () => {
  it('resolves aliases forwards and in circles, and strings as references', async () => {
    const store = await storeWith(`${ITEMS}
      instance of T_Link as $one { From = $A; To = "T_Item.Id=\\"b\\""; Next = $two; };
      instance of T_Link as $two { From = $a; To = $a; Next = $one; };
      instance of T_Item as $a { Id = "a"; };`);
    const links = instancesOf(store, 'T_Link');
    expect(links.map((link) => link.get('To').key('Id'))).to.have.members(['a', 'b']);
    expect(links[0].get('Next').equals(links[1].path)).to.equal(true);
    expect(links[1].get('Next').equals(links[0].path)).to.equal(true);
  });

  it('embeds an instance given inline, as a string or by alias, and a class given as a string', async () => {
    const store = await storeWith(`${ITEMS} instance of T_Note as $n { Text = "alias"; };
      instance of T_Item { Id = "a"; Any = "class T_New { uint8 P; };";
        Notes = { instance of T_Note { Text = "inline"; }, "instance of T_Note { Text = \\"string\\"; };", $n }; };`);
    const [item] = instancesOf(store, 'T_Item');
    expect(item.get('Notes').map((note) => note.get('Text'))).to.eql(['inline', 'string', 'alias']);
    expect(item.get('Any')).to.include({ kind: 'class', name: 'T_New' });
    expect(instancesOf(store, 'T_Note')).to.eql([]);
  });

  it('takes aliases and embedded instances as defaults', async () => {
    const store = await storeWith(`${ITEMS} instance of T_Item as $a { Id = "a"; };
      [Association] class T_Home { [Key] T_Item REF Item; T_Item REF Home = $a;
        [EmbeddedInstance("T_Note")] string Note = "instance of T_Note { Text = \\"t\\"; };"; };`);
    const [, home, note] = classOf(store, 'T_Home').properties;
    expect([String(home.value), note.value.get('Text')]).to.eql(['test/mof:T_Item.Id="a"', 't']);
  });

  const doubling = Array.from({ length: 12 }, (_, level) => {
    const below = level === 0 ? 'NULL' : `{${Array(8).fill(`$n${level - 1}`)}}`;
    return `instance of T_Tree as $n${level} { Below = ${below}; };`;
  });
  const refusals = {
    'no instance has the alias $x': 'instance of T_Link { From = $x; };',
    'the alias $A is already used at a.mof:': 'instance of T_Item as $a {Id="a";}; instance of T_Item as $A {Id="b";};',
    'an alias refers to itself': 'instance of T_Item as $a { Id = "a"; Any = $a; };',
    'is not a T_Note': 'instance of T_Item { Id = "a"; Notes = { instance of T_Item { } }; };',
    'in the embedded text: expected': 'instance of T_Item { Id = "a"; Any = "plain"; };',
    'an alias or instance does not fit string': 'instance of T_Item as $a { Id = $a; };',
    'expand to more than one compilation may hold': `class T_Tree { [EmbeddedObject] string Below[]; }; ${doubling.join('')}`,
  };
  for (const [message, text] of Object.entries(refusals)) {
    it(`refuses: ${message}`, async () => {
      expect((await failure(storeWith(ITEMS + text))).reason).to.include(message);
    });
  }
});

describe('compiling over what exists', () => {
  const first = 'class T_P {}; class T_A { [Key] string Id; uint8 Old; }; instance of T_A { Id = "a"; Old = 1; };';
  const second = `Qualifier MaxLen : uint32 = 99, Scope(property, method);
    class T_A : T_P { [Key] string Id; [MaxLen(1)] uint8 Old; uint8 New; }; instance of T_A { Id = "a"; Old = 2; };`;
  const outcome = async (existing) => {
    const store = await storeWith(first);
    const { warnings } = await compile(store, second, { existing });
    const { superclass, properties } = classOf(store, 'T_A');
    const maxLen = store.schema(NAMESPACE).findQualifier('MaxLen').value;
    return [superclass, names(properties).join(), instancesOf(store, 'T_A')[0].get('Old'), maxLen, warnings.length];
  };

  it('keep warns and leaves', async () => {
    expect(await outcome('keep')).to.eql([undefined, 'Id,Old', 1, 10, 3]);
  });

  it('update replaces', async () => {
    expect(await outcome('update')).to.eql(['T_P', 'Id,Old,New', 2, 99, 0]);
  });

  it('extend only adds members', async () => {
    expect(await outcome('extend')).to.eql([undefined, 'Id,Old,New', 1, 10, 0]);
  });
});

describe("cimmof's update rules", () => {
  // The old class's qualifiers, the new one's, what is allowed, and the warning if the class stays as it is.
  const cases = [
    ['', '', {}],
    ['Version("2.7.0")', 'Version("2.10.0")', {}],
    ['Version("2.7.0")', 'Version("2.7.0")', { allowVersion: true }, 'at version 2.7.0 already'],
    ['Version("2.7.1")', 'Version("2.7.0")', {}, 'from 2.7.1 to 2.7.0'],
    ['Version("2.7.1")', 'Version("2.7.0")', { allowVersion: true }],
    ['Version("2.7.0")', 'Version("3.0.0")', {}, 'from 2.7.0 to 3.0.0'],
    ['Version("2.7.0")', '', {}, 'lose its version'],
    ['Version("2.7.0")', '', { allowVersion: true }],
    ['', 'Experimental', {}, 'it is experimental'],
    ['', 'Experimental', { allowExperimental: true }],
    ['Experimental, Version("2.7.0")', 'Version("2.7.0")', {}],
  ];
  for (const [old, next, rules, warning] of cases) {
    it(`[${old}] to [${next}] with ${JSON.stringify(rules)} ${warning ? 'is left' : 'is done'}`, async () => {
      const store = await storeWith(`[${old}] class T_A {};`);
      const { warnings } = await compile(store, `[${next}] class T_A { uint8 New; };`, { existing: 'update', rules });
      expect(names(classOf(store, 'T_A').properties)).to.eql(warning ? [] : ['New']);
      expect(warnings.join()).to.include(warning ?? '');
    });
  }

  it('refuses a bad version, a class with subclasses, and the child of a class that was left out', async () => {
    const store = await storeWith('class T_A {}; class T_B : T_A {};');
    const reason = async (text) => (await failure(compile(store, text, { existing: 'update', rules: {} }))).reason;
    expect(await reason('[Version("new")] class T_B : T_A {};')).to.include('not of the form m.n.u');
    expect(await reason('class T_A { uint8 P; };')).to.include('it has subclasses, such as T_B');
    expect(await reason('[Experimental] class T_C {}; class T_D : T_C {};')).to.include('-aE allows that');
  });
});
