import assert from 'node:assert/strict';
import { expect } from 'chai';
import { openRelease } from '#framework/cli/cimbal/operating/schema-release.js';
import { compileMof } from '#framework/mof/compile.js';
import { classToMof, qualifierToMof } from '#framework/mof/write.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { needsShared, sharedPath } from '../support/requirements.js';
import { compile, NAMESPACE } from './support.js';

describe('the DMTF schema 2.41 as MOF', () => {
  it('compiles without a warning, and every class survives being written and read', async function () {
    needsShared(this);
    const store = openMemoryRepository();
    const { sources, include } = await openRelease(sharedPath('standards', 'cim_schema_2.41.0-experimental.tar.gz'));
    const options = { namespace: NAMESPACE, existing: 'keep', include };
    const { counts, warnings, classes } = await store.change((draft) => compileMof(draft, sources, options));
    expect({ ...counts, warnings }).to.eql({ qualifiers: 70, classes: 1830, instances: 0, warnings: [] });

    const schema = store.schema(NAMESPACE);
    const written = classes.map(({ name }) => classToMof(schema.declaredClass(name)));
    await compile(store, [...schema.qualifiers().map(qualifierToMof), ...written].join(''), { namespace: 'copy' });
    for (const { name } of classes)
      assert.deepEqual(store.schema('copy').declaredClass(name), schema.declaredClass(name));
  });
});
