import { deepStrictEqual } from 'node:assert';
import { cpSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { qualifierValue } from '#framework/model/class.js';
import { openMemoryRepository, openRepository } from '#framework/repository/index.js';
import { loadShipped, openShippedRepository, writeShippedImage } from '#framework/repository/shipped.js';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { compile, refuses } from '../support/repository.js';
import { ROOT } from '../support/requirements.js';

const CIMV2 = 'root/cimv2';
const INTEROP = 'root/PG_InterOp';

const registration = (name, more = '') =>
  `instance of PG_ProviderModule { Name = "${name}"; OperationalStatus = {2}; ${more} };`;

const FIRST = {
  'mof/base/core.mof': 'class CIM_Top { [Key] string Id; }; class CIM_Part : CIM_Top { string Old; };',
  'mof/ibm/a.mof': `
    class IBM_Lease : CIM_Top {
      #pragma include("shared/lease.mof")
    };
    class IBM_Gone {}; class IBM_Parent {}; class IBM_Filled { [Key] string Id; };
    #pragma namespace("root/ibmsd")
    class IBMPSG_Lease : CIM_Top {};`,
  'mof/ibm/shared/lease.mof': 'string Lessor; string Note; string Unused;',
  'mof/interop/pg.mof': `class PG_ProviderModule {
    [Key] string Name; string Version; string ModuleGroupName; uint16 OperationalStatus[]; };`,
  'registration/a.mof': ['Moved', 'Stopped', 'Dropped']
    .map((name) => registration(name, 'ModuleGroupName = "one";'))
    .join(''),
};

const SECOND = {
  ...FIRST,
  'mof/base/core.mof': 'class CIM_Top { [Key] string Id; uint8 New; }; class CIM_Part : CIM_Top { string Newer; };',
  'mof/ibm/a.mof': 'class IBM_Lease : CIM_Top { string Lessor; datetime Ends; }; class IBM_Added : CIM_Part {};',
  'registration/a.mof': ['Moved', 'Stopped']
    .map((name) => registration(name, 'ModuleGroupName = "two"; Version = "2";'))
    .join(''),
};

function packageOf(files) {
  const root = writeTree(files);
  cpSync(join(ROOT, 'mof/base/qualifiers.mof'), join(root, 'mof/base/0-qualifiers.mof'));
  return root;
}

const propertyNames = (store, className) =>
  store
    .schema(CIMV2)
    .findClass(className)
    .properties.map(({ name }) => name);
const rows = (store, namespace, className) => Array.from(store.instances(namespace, className), ({ values }) => values);

describe('the shipped schema', () => {
  it('fills the five namespaces on the first start, and is left alone on the next', async () => {
    const directory = temporaryDirectory();
    const first = await openRepository(directory);
    await loadShipped(first);
    await first.close();
    const store = await openRepository(directory);
    store.addRule(() => expect.fail('the second start made a change'));
    await loadShipped(store);
    expect(store.namespaces()).to.eql(['root', CIMV2, 'root/ibmsd', 'root/PG_Internal', INTEROP]);
    for (const namespace of store.namespaces()) expect(store.schema(namespace).qualifiers()).to.have.length(70);
    expect(store.schema('root/ibmsd').isA('IBMPSG_ComputerSystem', 'CIM_System')).to.equal(true);
    for (const name of ['CIM_IndicationFilter', 'CIM_Namespace', 'PG_ProviderModule']) {
      expect(store.schema(INTEROP).findClass(name)?.name).to.equal(name);
    }
    await store.close();
  });

  it('lets a listener hear of the first registrations', async () => {
    const store = openMemoryRepository();
    const heard = [];
    store.onChange(({ instances }) => heard.push(...instances.map(({ after }) => after.get('Name'))));
    await loadShipped(store, packageOf(FIRST));
    expect(heard).to.have.members(['Moved', 'Stopped', 'Dropped']);
  });

  it("does not trust the build's image once a file has changed, or the image is damaged", async () => {
    const root = packageOf(FIRST);
    await writeShippedImage(root);
    for (const change of [{ 'mof/ibm/shared/lease.mof': 'string Only;' }, { 'dist/shipped.image': 'junk' }]) {
      const store = openMemoryRepository();
      await loadShipped(store, writeTree(change, root));
      expect(propertyNames(store, 'IBM_Lease')).to.eql(['Id', 'Only']);
    }
  });

  it('is the same when it is read in place, and takes changes there', async () => {
    const [filled, inPlace] = [openMemoryRepository(), await openShippedRepository()];
    await loadShipped(filled);
    const contents = (store) =>
      store.namespaces().map((namespace) => {
        const schema = store.schema(namespace);
        const names = schema.subclassNames(undefined, true);
        return [schema.qualifiers(), names.map((name) => [schema.declaredClass(name), rows(store, namespace, name)])];
      });
    deepStrictEqual(contents(inPlace), contents(filled));
    await compile(inPlace, 'class My_Fan : CIM_Fan {};', CIMV2);
    expect(inPlace.schema(CIMV2).isA('My_Fan', 'CIM_CoolingDevice')).to.equal(true);
  });

  it('is compiled for a private repository if the image is cut short', async () => {
    const root = packageOf(FIRST);
    await writeShippedImage(root);
    const image = join(root, 'dist/shipped-json.image');
    truncateSync(image, statSync(image).size - 1);
    const store = await openShippedRepository(writeTree({ 'mof/ibm/shared/lease.mof': 'string Only;' }, root));
    expect(propertyNames(store, 'IBM_Lease')).to.eql(['Id', 'Only']);
  });

  it('needs none of its folders but the base', async () => {
    const root = packageOf(FIRST);
    for (const folder of ['registration', 'mof/ibm', 'mof/interop']) rmSync(join(root, folder), { recursive: true });
    const store = openMemoryRepository();
    await loadShipped(store, root);
    expect(store.schema(CIMV2).subclassNames(undefined, true)).to.eql(['CIM_Top', 'CIM_Part']);
  });
});

describe('an upgrade', () => {
  let store;

  beforeEach(async () => {
    store = openMemoryRepository();
    await loadShipped(store, packageOf(FIRST));
    const mof = `
      [Description("imported")] class CIM_Part : CIM_Top { string Old; string Imported; };
      class My_Child : IBM_Parent {};
      instance of IBM_Lease { Id = "l"; Lessor = "Acme"; Note = "mine"; };
      instance of IBM_Filled { Id = "f"; };
      #pragma namespace("${INTEROP}")
      instance of PG_ProviderModule { Name = "Stopped"; OperationalStatus = {10}; ModuleGroupName = "own"; };
      ${registration('Theirs')}`;
    await compile(store, mof, CIMV2);
  });

  it('updates the shipped classes and loses no value', async () => {
    await loadShipped(store, packageOf(SECOND));
    expect(propertyNames(store, 'IBM_Lease')).to.eql(['Id', 'New', 'Lessor', 'Ends', 'Note']);
    expect(rows(store, CIMV2, 'IBM_Lease')).to.eql([['l', null, 'Acme', null, 'mine']]);
  });

  it('only adds to a class that was imported', async () => {
    await loadShipped(store, packageOf(SECOND));
    expect(propertyNames(store, 'IBM_Added')).to.eql(['Id', 'New', 'Old', 'Imported', 'Newer']);
    expect(qualifierValue(store.schema(CIMV2).findClass('CIM_Part'), 'Description')).to.equal('imported');
  });

  it('removes the classes that are no longer shipped, unless they are in use', async () => {
    await loadShipped(store, packageOf(SECOND));
    expect(store.schema(CIMV2).subclassNames(undefined, false)).to.eql(['CIM_Top', 'IBM_Filled', 'IBM_Parent']);
    expect(store.schema('root/ibmsd').subclassNames(undefined, true)).to.eql([]);
  });

  it("updates the shipped registrations, and keeps the operator's settings and modules", async () => {
    await loadShipped(store, packageOf(SECOND));
    expect(rows(store, INTEROP, 'PG_ProviderModule')).to.eql([
      ['Moved', '2', 'two', [2]],
      ['Stopped', '2', 'own', [10]],
      ['Theirs', null, null, [2]],
    ]);
  });

  it('changes nothing if it would damage an instance', async () => {
    const root = packageOf({ ...SECOND, 'mof/ibm/a.mof': 'class IBM_Lease : CIM_Top { uint8 Lessor; };' });
    await refuses(loadShipped(store, root), 'CLASS_HAS_INSTANCES', /IBM_Lease.Lessor: it cannot become uint8/);
    expect(propertyNames(store, 'CIM_Top')).to.eql(['Id']);
    expect(rows(store, INTEROP, 'PG_ProviderModule')).to.have.length(4);
  });
});
