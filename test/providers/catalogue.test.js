import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { packFiles } from '#framework/build/pack-files.js';
import { hasFlag, qualifierValue } from '#framework/model/class.js';
import { findNamed } from '#framework/model/names.js';
import { openPack } from '../support/pack.js';
import { needsShared, ROOT, sharedPath } from '../support/requirements.js';

/** All the areas of the catalogue. */
const AREAS = [
  'system',
  'hardware',
  'network',
  'storage',
  'software',
  'work',
  'users',
  'events',
  'diagnostics',
  'metrics',
  'interop',
];

const typeOf = ({ type, isArray }) => `${type}${isArray ? '[]' : ''}`;

describe('the shipped schema', () => {
  let pack;
  before(async () => {
    pack = await openPack();
  });
  after(() => pack.close());

  const shippedClasses = () =>
    pack.broker.store.namespaces().flatMap((namespace) => {
      const schema = pack.broker.store.schema(namespace);
      const names = schema.subclassNames(undefined, true).filter((name) => name.startsWith('IBM'));
      return names.map((name) => ({ schema, name, declared: schema.declaredClass(name) }));
    });

  function differences(entry, schema) {
    const cimClass = schema.findClass(entry.name);
    if (!cimClass) return ['is missing'];
    const found = [];
    // A parent that the catalogue only infers gives way to the host mapping.
    if (!entry.superclassInferred && entry.superclass && !schema.isA(entry.name, entry.superclass))
      found.push(`is no ${entry.superclass}`);
    if (hasFlag(cimClass, 'Association') !== (entry.kind === 'association')) found.push(`is no ${entry.kind}`);
    for (const { name, type, key } of entry.properties ?? []) {
      const property = findNamed(cimClass.properties, name);
      if (!property) found.push(`lacks ${name}`);
      else if (typeOf(property) !== type) found.push(`has ${name} as ${typeOf(property)}, not ${type}`);
      else if (Boolean(property.key) !== Boolean(key)) found.push(`has ${name} as ${property.key ? 'a' : 'no'} key`);
    }
    for (const { name } of entry.references ?? []) {
      if (findNamed(cimClass.properties, name)?.type !== 'reference') found.push(`lacks the reference ${name}`);
    }
    for (const { name, parameters = [] } of entry.methods ?? []) {
      const method = findNamed(cimClass.methods, name);
      if (!method) found.push(`lacks ${name}()`);
      for (const parameter of method ? parameters : []) {
        if (!findNamed(method.parameters, parameter.name)) found.push(`lacks ${name}(${parameter.name})`);
      }
    }
    return found;
  }

  for (const area of AREAS) {
    it(`has every class, property, type and key of the catalogue's area ${area}`, function () {
      needsShared(this);
      const entries = JSON.parse(readFileSync(sharedPath('catalog', 'classes.json'), 'utf8')).filter(
        (entry) => entry.area === area,
      );
      expect(entries).not.to.be.empty;
      const found = entries.flatMap((entry) =>
        entry.namespaces.flatMap((namespace) =>
          differences(entry, pack.broker.store.schema(namespace)).map((text) => `${namespace}:${entry.name} ${text}`),
        ),
      );
      expect(found).to.deep.equal([]);
    });
  }

  it('describes each class with its source, and each property that it adds', () => {
    const bare = shippedClasses().flatMap(({ schema, name, declared }) => {
      const inherited = declared.superclass && schema.shape(declared.superclass);
      const added = declared.properties.filter((property) => !inherited?.property(property.name));
      const source = qualifierValue(declared, 'MappingStrings')?.[0] ?? '';
      return [
        ...(qualifierValue(declared, 'Description') && /^(Linux|None)\|./.test(source) ? [] : [name]),
        ...added
          .filter((property) => !qualifierValue(property, 'Description'))
          .map((property) => `${name}.${property.name}`),
      ];
    });
    expect(bare).to.deep.equal([]);
  });

  it('has a provider for every class that names a source', () => {
    const { manager } = pack.broker;
    const unserved = shippedClasses().filter(({ schema, name, declared }) => {
      const shape = schema.shape(name);
      const served = manager.instanceSource(shape) || manager.indicationSources(shape).length > 0;
      return !served && qualifierValue(declared, 'MappingStrings')[0].startsWith('Linux|');
    });
    expect(unserved.map(({ name }) => name)).to.deep.equal([]);
  });

  it('has registrations and a class reference that are up to date', async () => {
    for (const [name, text] of await packFiles()) {
      expect(readFileSync(join(ROOT, name), 'utf8') === text, `run npm run generate:pack for ${name}`).to.equal(true);
    }
  });
});
