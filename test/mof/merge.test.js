import { expect } from 'chai';
import { classOf, compile, instancesOf, names, storeWith } from './support.js';

async function merged(base, release) {
  const store = await storeWith(base);
  const { warnings } = await compile(store, release, { existing: 'merge' });
  const member = (className, name) => {
    const { properties, methods } = classOf(store, className);
    return [...properties, ...methods].find((one) => one.name === name);
  };
  return { store, warnings: warnings.join('\n'), member };
}

describe('merging a schema release', () => {
  it('follows a new parent, and keeps what only the base has', async () => {
    const { store, warnings, member } = await merged(
      `class CIM_Top {};
      class CIM_Old : CIM_Top { [Key] string Id; [MaxLen(3)] string Lost; uint8 Reset(); };
      class CIM_Device : CIM_Old { uint8 Trial; string Moved; };
      class CIM_OnlyHere : CIM_Device {};
      class IBM_Device : CIM_OnlyHere { [Override("Lost")] string Lost; };
      instance of IBM_Device { Id = "a"; Lost = "l"; Trial = 1; Moved = "m"; };`,
      `class CIM_Top {};
      class CIM_New : CIM_Top { [Key] string Id; string Moved; };
      [Description("From the release.")] class CIM_Device : CIM_New { string Added; };`,
    );
    expect(warnings).to.equal('');
    expect(classOf(store, 'CIM_Device').superclass).to.equal('CIM_New');
    expect(names(classOf(store, 'IBM_Device').qualifiers)).to.eql(['Description']);
    const [instance] = instancesOf(store, 'IBM_Device');
    expect(instance.properties).to.eql({ Id: 'a', Moved: 'm', Added: null, Lost: 'l', Trial: 1 });
    expect(member('CIM_Device', 'Moved').classOrigin).to.equal('CIM_New');
    expect(names(member('CIM_Device', 'Lost').qualifiers)).to.eql(['MaxLen']);
    expect(member('IBM_Device', 'Reset').classOrigin).to.equal('CIM_Device');
  });

  it('lets a parent and its child change places', async () => {
    const { store } = await merged(
      'class CIM_A { uint8 A; }; class CIM_B : CIM_A { uint8 B; };',
      'class CIM_A : CIM_B { uint8 A; }; class CIM_B { uint8 B; };',
    );
    expect(classOf(store, 'CIM_A').superclass).to.equal('CIM_B');
    expect(names(classOf(store, 'CIM_B').properties)).to.have.members(['A', 'B']);
  });

  it('keeps the types that classes and their subclasses have', async () => {
    const { warnings, member } = await merged(
      'class CIM_A { uint16 Size; }; class IBM_A : CIM_A { string Speed; };',
      `class CIM_A { uint64 Size; uint32 Speed; };
      class CIM_B : CIM_A { [Override("Size")] uint64 Size; [Override("Speed")] uint32 Speed; };`,
    );
    expect(['Size', 'Speed'].map((name) => member('IBM_A', name).type)).to.eql(['uint16', 'string']);
    expect(['Size', 'Speed'].map((name) => member('CIM_B', name).type)).to.eql(['uint16', 'uint32']);
    expect(warnings).to.include('CIM_A.Speed was not taken as uint32, because IBM_A.Speed is string');
  });

  it('keeps keys, and keeps classes concrete and open to their subclasses', async () => {
    const { store, warnings } = await merged(
      `class CIM_A { [Key] string Name; }; class CIM_B { [Key] string Id; }; class IBM_B : CIM_B {};
      instance of CIM_A { Name = "a"; }; instance of CIM_B { Id = "b"; };`,
      `class CIM_P { [Key] string InstanceID; }; class CIM_A : CIM_P { string Name; };
      [Abstract, Terminal] class CIM_B { string Id; };`,
    );
    const paths = ['CIM_A', 'CIM_B'].map((name) => String(instancesOf(store, name)[0].path));
    expect(paths).to.eql(['test/mof:CIM_A.Name="a"', 'test/mof:CIM_B.Id="b"']);
    expect(warnings).to.include('give it the key InstanceID').and.include('CIM_B was not made Abstract');
  });

  it('gives overriding methods the parameters of both sides', async () => {
    const { member } = await merged(
      `class CIM_A { uint8 Go(uint8 Both, uint8 Base); };
      class IBM_A : CIM_A { [Override("Go")] uint8 Go(uint8 Both, uint8 Base); };`,
      'class CIM_A { uint8 Go(uint8 Both, uint8 Release); };',
    );
    for (const name of ['CIM_A', 'IBM_A']) {
      expect(names(member(name, 'Go').parameters)).to.have.members(['Both', 'Base', 'Release']);
    }
  });

  it('widens a reference that a subclass would no longer fit', async () => {
    const link = '[Association] class CIM_Link { [Key] CIM_Mid REF A; [Key] CIM_Top REF B; };';
    const { member, warnings } = await merged(
      `class CIM_Top { [Key] string Id; }; class CIM_Mid : CIM_Top {}; class CIM_Low : CIM_Mid {}; ${link}
      class IBM_Link : CIM_Link { [Override("A")] CIM_Low REF A; };`,
      `class CIM_Top { [Key] string Id; }; class CIM_Mid : CIM_Top {}; class CIM_Low : CIM_Top {}; ${link}`,
    );
    expect(member('CIM_Link', 'A').referenceClass).to.equal('CIM_Top');
    expect(warnings).to.include('CIM_Link.A refers to CIM_Top');
  });
});
