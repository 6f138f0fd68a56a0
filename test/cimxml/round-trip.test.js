import assert from 'node:assert/strict';
import fc from 'fast-check';
import { instanceWithPath, namedInstance } from '#framework/cimxml/codecs.js';
import * as xml from '#framework/cimxml/index.js';
import { errorXml, readError } from '#framework/cimxml/message.js';
import { readParameterValue } from '#framework/cimxml/read.js';
import { parameterValueXml } from '#framework/cimxml/write.js';
import { openRelease } from '#framework/cli/cimbal/operating/schema-release.js';
import { CimError } from '#framework/model/errors.js';
import { CimInstance, Shape } from '#framework/model/objects.js';
import { compileMof } from '#framework/mof/compile.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { forAll, instance, path, typedValue } from '../support/arbitraries.js';
import { needsShared, sharedPath } from '../support/requirements.js';
import { validator } from './support.js';

/** Leaves out the members that say nothing, and the order of a set of scopes. */
const essence = (data) =>
  JSON.parse(
    JSON.stringify(data, (key, item) => {
      if (typeof item === 'bigint') return `${item}n`;
      if (key === 'scopes') return item.toSorted();
      return item === null || (item === false && ['isArray', 'propagated', 'key'].includes(key)) ? undefined : item;
    }),
  );

describe('CIM-XML round trips', () => {
  it('keeps every value', () => {
    forAll(typedValue, ({ spec, value }) => {
      const read = readParameterValue(xml.parseXml(parameterValueXml('P', value, spec)), 'P');
      assert.deepEqual(read.value, value);
      assert.equal(read.spec.type, spec.type);
    });
  });

  it('keeps every path', () => {
    forAll(path, (given) => assert.deepEqual(xml.readPath(xml.parseXml(xml.pathXml(given))), given));
  });

  it('keeps every instance, also when shapes are shared', () => {
    const shapes = new Map();
    forAll(instance, (given) => {
      assert.deepEqual(xml.readInstance(xml.parseXml(xml.instanceXml(given)), undefined, shapes), given);
    });
  });

  it('writes the same path from a row as from the path itself', () => {
    const setting = { namespace: 'other', host: 'here' };
    forAll(path, ({ className, keys, keyTypes }) => {
      const columns = Object.keys(keys).map((name) => ({ name, type: keyTypes[name], key: true, qualifiers: [] }));
      const row = new CimInstance(new Shape(className, columns, { namespace: 'a/b' }), Object.values(keys));
      for (const codec of [namedInstance, instanceWithPath]) {
        assert.equal(codec.write(row, setting), codec.write(row.withPath(row.path), setting));
      }
    });
  });

  it('writes only what the DTD allows', function () {
    const validate = validator(this);
    const sample = (arbitrary) => fc.sample(arbitrary, { seed: 5989, numRuns: 150 });
    validate([
      ...sample(instance).map((given) => xml.instanceXml(given)),
      ...sample(path).map((given) => xml.pathXml(given)),
      ...sample(typedValue).map(({ spec, value }) => parameterValueXml('P', value, spec)),
    ]);
  });

  it('protects the blanks that readers trim or change', () => {
    assert.equal(xml.valueXml('  a\tb\r\n ', 'string'), '<VALUE>&#32; a&#9;b&#13;&#10;&#32;</VALUE>');
  });

  it('refuses a value that XML cannot carry, but cleans the text of an error', () => {
    assert.throws(() => xml.valueXml('a\x1c', 'string'), /U\+001C at position 1/);
    const detail = CimInstance.from('CIM_Error', { Message: 'hot <fan>' });
    const instances = [detail, CimInstance.from('CIM_Error', { Message: '\0' })];
    const read = readError(xml.parseXml(errorXml(new CimError('NOT_FOUND', '"a"\x1c\ud800\n', { instances }))));
    assert.deepEqual([read.status, read.message], ['NOT_FOUND', '"a"\ufffd\ufffd\n']);
    assert.deepEqual(
      read.instances.map(({ properties }) => properties),
      [detail.properties],
    );
  });

  describe('the DMTF schema 2.41', () => {
    let schema;
    let classes;

    before(async function () {
      needsShared(this);
      const store = openMemoryRepository();
      const release = await openRelease(sharedPath('standards', 'cim_schema_2.41.0-experimental.tar.gz'));
      const options = { namespace: 'dmtf', existing: 'keep', include: release.include };
      await store.change((draft) => compileMof(draft, release.sources, options));
      schema = store.schema('dmtf');
      classes = schema.subclassNames(undefined, true).map((name) => schema.declaredClass(name));
    });

    it('makes the same schema after every class and qualifier has been through XML', async () => {
      assert.equal(classes.length, 1830);
      const store = openMemoryRepository();
      await store.change((draft) => {
        draft.createNamespace('copy');
        for (const declaration of schema.qualifiers()) {
          const read = xml.readQualifierDeclaration(xml.parseXml(xml.qualifierDeclarationXml(declaration)));
          assert.deepEqual(essence(read), essence(declaration));
          draft.setQualifier('copy', read);
        }
        for (const cimClass of classes) draft.putClass('copy', xml.readClass(xml.parseXml(xml.classXml(cimClass))));
      });
      for (const cimClass of classes) {
        assert.deepEqual(essence(store.schema('copy').declaredClass(cimClass.name)), essence(cimClass));
      }
    });

    it('keeps what a class inherits', () => {
      for (const name of ['CIM_ComputerSystem', 'CIM_InstModification', 'CIM_ConcreteJob', 'CIM_SystemDevice']) {
        const cimClass = schema.findClass(name);
        assert.deepEqual(essence(xml.readClass(xml.parseXml(xml.classXml(cimClass, true)))), essence(cimClass));
      }
    });

    it('is valid against the DTD', function () {
      const all = classes.map((cimClass) => xml.classXml(cimClass, true));
      validator(this)([...all, ...schema.qualifiers().map(xml.qualifierDeclarationXml)]);
    });
  });
});
