import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { classesUsedBy } from '#framework/model/inherit.js';
import { compileMof } from '#framework/mof/compile.js';
import { includeFiles, readMofFile } from '#framework/mof/files.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { loadShipped } from '#framework/repository/shipped.js';
import { mofFilesIn } from '#framework/repository/shipped-files.js';
import { temporaryDirectory } from '../support/files.js';
import { needsShared, ROOT, sharedPath } from '../support/requirements.js';

const FACTS = new Set(
  `Abstract Aggregate Aggregation ArrayType Association Composition EmbeddedInstance EmbeddedObject Exception In
  Indication Key Max MaxValue Min MinValue Octetstring Out Override Propagated Required Static Structure Terminal Units
  ValueMap Values Weak Write`.split(/\s+/),
);

const isFact = ({ name, value }) => FACTS.has(name) && !(name === 'Required' && !value);

/** An element with its qualifiers in name order, and only those that `keep` takes. */
function outline(element, keep) {
  const result = {
    ...element,
    qualifiers: element.qualifiers.filter(keep).sort((a, b) => a.name.localeCompare(b.name)),
  };
  for (const part of ['properties', 'methods', 'parameters']) {
    if (element[part]) result[part] = element[part].map((member) => outline(member, keep));
  }
  return result;
}

async function compiled(files, store = openMemoryRepository()) {
  const options = { namespace: 'root/cimv2', existing: 'merge', include: includeFiles() };
  await store.change((draft) => compileMof(draft, files.map(readMofFile), options));
  return store.schema('root/cimv2');
}

describe('the base schema', () => {
  let base;

  before(async () => {
    base = await compiled(mofFilesIn(join(ROOT, 'mof', 'base')));
  });

  it('has every class that it refers to or embeds', () => {
    const used = base.subclassNames(undefined, true).flatMap((name) => classesUsedBy(base.declaredClass(name)));
    expect(used.filter((name) => !base.findClass(name))).to.eql([]);
  });

  it('has the parents that third parties commonly use', () => {
    const parents = 'Sensor NumericSensor Fan PowerSupply Service Setting ConcreteJob RecordLog AlertIndication';
    expect(parents.split(' ').filter((name) => !base.findClass(`CIM_${name}`))).to.eql([]);
  });

  describe('against the reference material', () => {
    let top;
    let dmtf;

    before(async function () {
      needsShared(this);
      const folder = temporaryDirectory();
      execFileSync('tar', ['xzf', sharedPath('standards', 'cim_schema_2.41.0-experimental.tar.gz'), '-C', folder]);
      top = join(folder, readdirSync(folder)[0], 'cim_schema_2.41.0.mof');
      dmtf = await compiled([top]);
    });

    it("declares DMTF's qualifiers", () => assert.deepEqual(base.qualifiers(), dmtf.qualifiers()));

    it("has the interface facts of DMTF's classes, and nothing else", () => {
      expect(dmtf.subclassNames(undefined, true)).to.have.length(1830);
      for (const name of base.subclassNames(undefined, true)) {
        assert.deepEqual(outline(base.declaredClass(name), Boolean), outline(dmtf.declaredClass(name), isFact));
      }
    });

    it('has every DMTF class that the catalogue names', () => {
      const named = readFileSync(sharedPath('catalog', 'classes.json'), 'utf8').match(/\bCIM_\w+/g);
      expect(named.filter((name) => !base.findClass(name))).to.eql([]);
    });

    it('keeps an imported DMTF schema when the package is upgraded', async () => {
      const store = openMemoryRepository();
      await loadShipped(store);
      const schema = await compiled([top], store);
      const imported = schema.subclassNames(undefined, true).map((name) => schema.declaredClass(name));
      await store.change((draft) => draft.putRecord('shipped', 'fingerprint', 'of an earlier release'));
      await loadShipped(store);
      expect(imported.filter((one) => schema.declaredClass(one.name) !== one).map(({ name }) => name)).to.eql([]);
    });
  });
});
