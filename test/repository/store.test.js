import assert from 'node:assert/strict';
import { expect } from 'chai';
import { Conformer } from '#framework/model/conform.js';
import { CimInstance } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';
import { openMemoryRepository, openRepository } from '#framework/repository/index.js';
import { temporaryDirectory } from '../support/files.js';
import { compile, compileInto, NAMESPACE, refuses, storeWith } from '../support/repository.js';
import { describeOnEachStore } from '../support/stores.js';

const MOF = `
  [Abstract] class T_Base { [Key] string Id; };
  class T_Item : T_Base { string Label; uint32 Count; };
  class T_Sub : T_Item { boolean Extra; };
  class T_Slot { [Key] uint16 Position; };
  [Association] class T_In { [Key] T_Item REF Item; [Key] T_Slot REF Slot; };
  instance of T_Item { Id = "a"; Label = "first"; };
  instance of T_Sub { Id = "s"; Count = 3; };`;

const row = (view, className, values) =>
  new Conformer(view, NAMESPACE, 'strict').instance(CimInstance.from(className, values));
const item = (Id) => new CimPath('T_Item', { Id }, { namespace: NAMESPACE });
const idsIn = (view) => Array.from(view.instances(NAMESPACE, 'T_Item'), (instance) => instance.get('Id'));

for (const [suite, open] of [
  [describe, openMemoryRepository],
  [describeOnEachStore, () => openRepository(temporaryDirectory())],
]) {
  suite('a repository', () => {
    let store;
    let schema;

    beforeEach(async () => {
      store = await storeWith(MOF, await open());
      schema = store.schema(NAMESPACE);
    });

    afterEach(() => store.close());

    it('walks the class tree in any letter case', () => {
      expect(store.schema('/TEST\\Cases')).to.equal(schema);
      expect(schema.subclassNames(undefined, false)).to.eql(['T_Base', 'T_In', 'T_Slot']);
      expect(schema.subclassNames('t_base', true)).to.eql(['T_Item', 'T_Sub']);
      expect(schema.associationNames()).to.eql(['T_In']);
      expect([schema.isA('t_sub', 'T_BASE'), schema.isA('T_Base', 'T_Sub'), schema.isA('X', 'X')]).to.eql([
        true,
        false,
        false,
      ]);
    });

    it('creates, aliases and deletes namespaces', async () => {
      await compile(store, 'Qualifier Q : string, Scope(any);', 'root/PG_InterOp');
      await store.change((draft) => draft.createNamespace('interop'));
      expect(store.namespaces()).to.eql(['root/PG_InterOp', NAMESPACE]);
      expect(store.schema('Root/Interop').namespace).to.equal('root/PG_InterOp');
      await store.change((draft) => draft.deleteNamespace('root/pg_interop'));
      expect(store.schema('interop')).to.equal(undefined);
      await store.change((draft) => draft.createNamespace('root/PG_InterOp'));
      expect(store.schema('interop').qualifiers()).to.eql([]);
      await refuses(
        store.change((draft) => draft.deleteNamespace(NAMESPACE)),
        'NAMESPACE_NOT_EMPTY',
        /T_Base/,
      );
      await refuses(
        store.change((draft) => draft.createNamespace('a b')),
        'INVALID_NAMESPACE',
        /not a namespace name/,
      );
    });

    it('keeps a class and its shape the same objects until it or an ancestor changes', async () => {
      const [slot, sub, subShape] = [schema.shape('T_Slot'), schema.findClass('T_Sub'), schema.shape('T_Sub')];
      await compile(store, MOF);
      expect(schema.findClass('T_Sub')).to.equal(sub);
      await compile(store, '[Abstract] class T_Base { [Key] string Id; string More; };');
      expect(schema.shape('T_Slot')).to.equal(slot);
      expect(schema.shape('T_Sub')).not.to.equal(subShape);
      expect(schema.shape('T_Sub').indexOf('More')).to.equal(1);
    });

    it('lets a draft read its own writes, and nobody else', async () => {
      await store.change((draft) => {
        compileInto(draft, 'class T_New {}; instance of T_Item { Id = "b"; }; instance of T_Item { Id = "0"; };');
        draft.deleteInstance(item('a'));
        expect(idsIn(draft)).to.eql(['0', 'b']);
        expect(idsIn(store)).to.eql(['a']);
        expect(schema.findClass('T_New')).to.equal(undefined);
      });
      expect(idsIn(store)).to.eql(['0', 'b']);
    });

    it('keeps nothing of a change that fails, and goes on', async () => {
      let leaked;
      const failing = store.change(async (draft) => {
        leaked = draft;
        compileInto(draft, 'class T_New {}; instance of T_Item { Id = "b"; }; Qualifier Q : string, Scope(any);');
        draft.createNamespace('other');
        draft.putRecord('notes', 'k', 1);
        throw new Error('stop');
      });
      const next = store.change((draft) => idsIn(draft));
      await assert.rejects(failing, /stop/);
      expect(await next).to.eql(['a']);
      const traces = [
        schema.findClass('T_New'),
        schema.findQualifier('Q'),
        store.schema('other'),
        store.getRecord('notes', 'k'),
      ];
      expect(traces.filter(Boolean)).to.eql([]);
      expect(() => leaked.putRecord('notes', 'k', 1)).to.throw('already ended');
    });

    it('keeps the sign of a real zero', async () => {
      const mof = `
        class T_Real { [Key] string Id; real32 Low = -0.0; real64 Many[]; [EmbeddedObject] string Inner; };
        instance of T_Real { Id = "r"; Many = {0.0, -0.0, NULL}; };`;
      await compile(store, mof);
      const [Inner] = store.instances(NAMESPACE, 'T_Real');
      await store.change((draft) => draft.putInstance(row(draft, 'T_Real', { Id: 's', Inner })));
      const [, outer] = store.instances(NAMESPACE, 'T_Real');
      assert.deepEqual(outer.get('Inner').properties, { Id: 'r', Low: -0, Many: [0, -0, null], Inner: null });
    });

    it('lists in order through deletions and keys that come back', async () => {
      const put = (...ids) => store.change((draft) => ids.map((Id) => draft.putInstance(row(draft, 'T_Item', { Id }))));
      await put('b', 'c', 'd');
      await store.change((draft) => ['b', 'd'].map((id) => draft.deleteInstance(item(id))));
      expect(idsIn(store)).to.eql(['a', 'c']);
      await put('d', 'e', 'b');
      expect(idsIn(store)).to.eql(['a', 'b', 'c', 'd', 'e']);
    });

    it('runs changes one at a time', async () => {
      const increment = async (draft) => {
        const count = draft.getRecord('notes', 'count') ?? 0;
        await new Promise(setImmediate);
        draft.putRecord('notes', 'count', count + 1);
      };
      await Promise.all(Array.from({ length: 10 }, () => store.change(increment)));
      expect(store.getRecord('notes', 'count')).to.equal(10);
    });

    it('takes keys of any length and content', async () => {
      const long = 'x'.repeat(5000);
      const ids = ['', 'A', 'é', 'é'.repeat(300), `${long}1`, `${long}2`];
      const keys = [...ids, 'a\0b', 'a\x01b', '\ud800', '\ud801'];
      await store.change((draft) => {
        for (const Id of ids) draft.putInstance(row(draft, 'T_Item', { Id }));
        for (const key of keys) draft.putRecord(long, key, key.length);
      });
      expect(ids.map((id) => store.getInstance(item(id)).get('Id'))).to.eql(ids);
      expect(idsIn(store)).to.have.members([...ids, 'a']);
      expect(keys.map((key) => store.getRecord(long, key))).to.eql(keys.map((key) => key.length));
      expect([...store.records(long)]).to.have.length(keys.length);
    });

    it('lists records in key order, each section by itself', async () => {
      await store.change((draft) => {
        for (const key of ['b', 'ab', 'a', 'gone']) draft.putRecord('s', key, { key, size: 1n });
        draft.putRecord('s', 'gone', undefined);
        draft.putRecord('s2', 'a', null);
      });
      expect([...store.records('s')]).to.eql(['a', 'ab', 'b'].map((key) => [key, { key, size: 1n }]));
    });

    it('gives a slow reader each instance once while others write', async () => {
      const ids = Array.from({ length: 700 }, (_, index) => `n${1000 + index}`);
      await store.change((draft) => ids.map((Id) => draft.putInstance(row(draft, 'T_Item', { Id }))));
      const seen = [];
      for (const instance of store.instances(NAMESPACE, 'T_Item')) {
        seen.push(instance.get('Id'));
        if (seen.length % 64 === 0) await store.change((draft) => draft.deleteInstance(instance.path));
      }
      expect(seen).to.eql(['a', ...ids]);
      expect(idsIn(store)).to.have.length(691);
    });

    it('refuses instances that have no address', async () => {
      const put = (className, values) => store.change((draft) => draft.putInstance(row(draft, className, values)));
      await refuses(put('T_Item', { Label: 'x' }), 'INVALID_PARAMETER', /the key T_Item.Id has no value/);
      await refuses(put('T_Base', { Id: 'x' }), 'INVALID_PARAMETER', /abstract/);
      await refuses(
        store.change((draft) => draft.deleteInstance(item('none'))),
        'NOT_FOUND',
        /T_Item.Id="none"/,
      );
    });

    it('keeps instances through harmless changes to their classes', async () => {
      const early = row(store, 'T_Item', { Id: 'b', Count: 2 });
      await compile(
        store,
        `class T_Root { [Key] string Id; };
        class T_Item : T_Root { uint32 Count; string Added = "new"; string LABEL; };
        class T_Sub : T_Item { string Extra; };`,
      );
      await store.change((draft) => draft.putInstance(early));
      expect(store.getInstance(item('a')).values).to.eql(['a', null, null, 'first']);
      expect(store.getInstance(item('b')).values).to.eql(['b', 2, null, null]);
      expect(schema.subclassNames('T_Base', true)).to.eql([]);
    });

    for (const [mof, status, cause] of [
      [
        'class T_Item : T_Base { uint32 Count; };',
        'CLASS_HAS_INSTANCES',
        /T_Item.Label: it cannot be dropped .*Id="a"/,
      ],
      [
        'class T_Item : T_Base { string Label; string Count; };',
        'CLASS_HAS_INSTANCES',
        /T_Sub.Count: it cannot become string/,
      ],
      ['[Abstract] class T_Item : T_Base { string Label; uint32 Count; };', 'CLASS_HAS_INSTANCES', /abstract/],
      ['[Abstract] class T_Base { [Key] string Id; [Key] string Two; };', 'CLASS_HAS_INSTANCES', /keys cannot change/],
      ['[Abstract] class T_Base { [Key] string Id; string Extra; };', 'CLASS_HAS_CHILDREN', /T_Base: .* T_Sub.Extra/],
    ]) {
      it(`refuses ${mof}`, async () => {
        const before = schema.findClass('T_Sub');
        await refuses(compile(store, mof), status, cause);
        expect(schema.findClass('T_Sub')).to.equal(before);
      });
    }

    it('refuses to narrow a reference past the override in a subclass', async () => {
      await compile(store, 'class T_Other : T_Item {}; class T_SubIn : T_In { T_Sub REF Item; };');
      const narrowed = '[Association] class T_In { [Key] T_Other REF Item; [Key] T_Slot REF Slot; };';
      await refuses(compile(store, narrowed), 'CLASS_HAS_CHILDREN', /T_SubIn.Item: it refers to T_Sub/);
    });

    it('lets a reference widen, but not narrow past a stored value', async () => {
      const link = (end) =>
        compile(store, `[Association] class T_In { [Key] ${end} REF Item; [Key] T_Slot REF Slot; };`);
      await compile(store, 'instance of T_In { Item = "T_Item.Id=\\"a\\""; Slot = "T_Slot.Position=1"; };');
      await link('T_Base');
      await refuses(link('T_Sub'), 'CLASS_HAS_INSTANCES', /T_In.Item: it cannot become T_Sub REF/);
    });

    it('protects instances that the same change wrote', () => {
      const change = store.change((draft) => {
        draft.putInstance(row(draft, 'T_Sub', { Id: 's', Extra: true }));
        compileInto(draft, 'class T_Sub : T_Item {};');
      });
      return refuses(change, 'CLASS_HAS_INSTANCES', /T_Sub.Extra/);
    });

    it('allows steps that fit together only at the end', async () => {
      await compile(
        store,
        `class T_Item : T_Base { string Label; string Extra; };
        class T_Sub : T_Item { uint32 Count; string Extra; };`,
      );
      expect([...store.instances(NAMESPACE, 'T_Sub')][0].properties).to.eql({
        Id: 's',
        Label: null,
        Extra: null,
        Count: 3,
      });
    });

    it('makes an override its own when the parent drops the property', async () => {
      await compile(store, 'class T_Sub : T_Item { [Override("Count")] uint32 Count; };');
      await compile(store, 'class T_Item : T_Base { string Label; };');
      expect(schema.declaredClass('T_Sub').properties).to.eql([{ name: 'Count', type: 'uint32', qualifiers: [] }]);
    });

    it('deletes only what nothing depends on', async () => {
      const drop = (...names) => store.change((draft) => names.map((name) => draft.deleteClass(NAMESPACE, name)));
      const undeclare = (name) => store.change((draft) => draft.deleteQualifier(NAMESPACE, name));
      await refuses(drop('T_Base'), 'CLASS_HAS_CHILDREN', /subclass T_Item/);
      await refuses(drop('T_Sub'), 'CLASS_HAS_INSTANCES', /T_Sub/);
      await refuses(drop('T_None'), 'NOT_FOUND', /T_None/);
      await refuses(drop('T_Slot'), 'FAILED', /T_Slot: it cannot be deleted while T_In uses it/);
      await refuses(undeclare('Association'), 'FAILED', /while T_In uses it/);
      await refuses(undeclare('None'), 'NOT_FOUND', /None/);
      await refuses(compile(store, 'Qualifier Key : string, Scope(any);'), 'INVALID_PARAMETER', /cannot become string/);
      await drop('T_Slot', 'T_In');
      await undeclare('Association');
      expect(schema.subclassNames(undefined, false)).to.eql(['T_Base']);
      expect(schema.findQualifier('Association')).to.equal(undefined);
    });

    it('lets rules add to a change or refuse it, and tells listeners all that was kept', async () => {
      const heard = [];
      store.addRule((draft, { instances }) => {
        if (instances.some(({ after }) => after?.get('Id') === 'bad')) throw new Error('refused');
        draft.putInstance(row(draft, 'T_Item', { Id: 'a', Label: 'touched' }));
      });
      store.onChange(({ schemaChanged, instances }) => {
        heard.push(
          schemaChanged,
          ...instances.map(({ before, after }) => `${before?.get('Label')} > ${after?.get('Label')}`),
        );
      });
      await assert.rejects(compile(store, 'instance of T_Item { Id = "bad"; };'), /refused/);
      await store.change((draft) => {
        for (const Id of ['b', 'fleeting']) draft.putInstance(row(draft, 'T_Item', { Id, Label: 'new' }));
        draft.deleteInstance(item('fleeting'));
      });
      expect(heard).to.eql([false, 'undefined > new', 'first > touched']);
    });

    it('finishes waiting changes when it closes, and takes no more', async () => {
      const waiting = store.change((draft) => draft.putRecord('s', 'k', 1));
      await store.close();
      await waiting;
      await refuses(
        store.change(() => {}),
        'SERVER_IS_SHUTTING_DOWN',
        /closed/,
      );
    });
  });
}
