import { expect } from 'chai';
import { Conformer } from '#framework/model/conform.js';
import { CimInstance } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';
import { NAMESPACE, refuses, storeWith } from '../support/repository.js';

describe('Conformer', () => {
  let lenient;
  let strict;

  before(async () => {
    const store = await storeWith(`
      class T_Item { [Key] string Id; uint64 Size = 7; [EmbeddedInstance("T_Item")] string Inner; };
      class T_Slot { [Key] string Rack; [Key] uint16 Position; };
      [Association] class T_In { [Key] T_Item REF Item; [Key] T_Slot REF Slot; };`);
    lenient = new Conformer(store, NAMESPACE, 'lenient');
    strict = new Conformer(store, NAMESPACE, 'strict');
  });

  it('gives a path the declared spelling, types and namespace', () => {
    const path = lenient.path(CimPath.parse('t_slot.position="1",RACK=5'));
    expect(String(path)).to.equal('test/cases:T_Slot.Position=1,Rack="5"');
  });

  it('reads references that a path holds as text', () => {
    const path = lenient.path(new CimPath('T_In', { Item: 't_item.id="a"', Slot: 'T_Slot.Rack="r",Position=1' }));
    expect(path.key('Item')).to.deep.include({ className: 'T_Item', namespace: NAMESPACE, keys: { Id: 'a' } });
  });

  it('refuses paths that cannot name an instance', async () => {
    const conform = (text) => () => lenient.path(CimPath.parse(text));
    await refuses(conform('no/such:T_Item.Id="a"'), 'INVALID_NAMESPACE', /no\/such/);
    await refuses(conform('T_None.Id="a"'), 'INVALID_CLASS', /T_None/);
    await refuses(conform('T_Slot.Rack="r"'), 'NOT_FOUND', /those of T_Slot are Rack, Position/);
    await refuses(conform('T_Item.Id="a",Size=1'), 'NOT_FOUND', /wrong keys/);
    await refuses(conform('T_Slot.Rack="r",Position=65536'), 'NOT_FOUND', /T_Slot.Position: .*the range/);
  });

  it('fills in defaults, but not over an explicit NULL', () => {
    expect(strict.instance(CimInstance.from('t_item', { id: 'a' })).values).to.eql(['a', 7n, null]);
    expect(strict.instance(CimInstance.from('T_Item', { Id: 'a', Size: null })).values).to.eql(['a', null, null]);
  });

  it('reads text as a number only when lenient', async () => {
    const given = CimInstance.from('T_Item', { Id: 'a', Size: '9' });
    expect(lenient.instance(given).get('Size')).to.equal(9n);
    await refuses(() => strict.instance(given), 'INVALID_PARAMETER', /T_Item.Size: "9" does not fit uint64/);
  });

  it('refuses unknown and repeated properties, and objects of the wrong class', async () => {
    const conform = (className, values) => () => strict.instance(CimInstance.from(className, values));
    await refuses(conform('T_Item', { Colour: 1 }), 'INVALID_PARAMETER', /no property Colour/);
    await refuses(conform('T_Item', { Id: 'a', ID: 'b' }), 'INVALID_PARAMETER', /given twice/);
    await refuses(conform('T_Item', { Inner: CimInstance.from('T_Slot', {}) }), 'INVALID_PARAMETER', /not a T_Item/);
    await refuses(conform('T_In', { Slot: CimPath.parse('T_Item.Id="a"') }), 'INVALID_PARAMETER', /not a T_Slot/);
  });

  it('limits how deeply instances nest', async () => {
    let nested = null;
    for (let depth = 0; depth < 10_000; depth++) nested = CimInstance.from('T_Item', { Inner: nested });
    await refuses(() => strict.instance(nested), 'INVALID_PARAMETER', /nest deeper than 16 levels/);
  });
});
