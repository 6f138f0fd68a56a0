import { expect } from 'chai';
import fc from 'fast-check';
import { CimDateTime } from '#framework/model/datetime.js';
import { CimInstance, Shape } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';
import { compileMof } from '#framework/mof/compile.js';
import { classToMof, instanceToMof, qualifierToMof, valueToMof } from '#framework/mof/write.js';
import { forAll, instance, instanceOf, path, simpleValue, text } from '../support/arbitraries.js';
import { classOf, compile, instancesOf, NAMESPACE, storeWith } from './support.js';

describe('writing MOF', () => {
  it('lays an instance out with one property a line', async () => {
    const store = await storeWith(`
      class T_A { [Key] string Id; boolean On; uint8 List[]; datetime At; real32 Load; char16 C; string Long; string No; };
      instance of T_A { Id = "a\\"\\x9b"; On = true; List = {2, 5}; At = "00000001000000.000000:000"; Load = 2;
        C = '"'; Long = "${'word '.repeat(15)}"; };`);
    expect(instanceToMof(instancesOf(store, 'T_A')[0]).split('\n')).to.eql([
      'instance of T_A',
      '{',
      '    Id = "a\\"\\x009B";',
      '    On = TRUE;',
      '    List = {2, 5};',
      '    At = "00000001000000.000000:000";',
      '    Load = 2.0;',
      `    C = '\\"';`,
      `    Long = "${'word '.repeat(13)}"`,
      '        "word word ";',
      '    No = NULL;',
      '};',
      '',
    ]);
  });

  it('keeps a value on one line unless it is given an indent', () => {
    expect(valueToMof(['x'.repeat(99), null], { type: 'string', isArray: true })).to.equal(
      `{"${'x'.repeat(99)}", NULL}`,
    );
  });

  it('writes classes and qualifier declarations that compile to the same', async () => {
    const store = await storeWith(`class T_P { uint8 N = 1; };
      [Description("d") : Restricted, Abstract(false)] class T_A : T_P {
        uint8 N = NULL; [Key, ValueMap{}] string Id; real64 R[2] = {NaN, -INF};
        [EmbeddedInstance("T_P")] string In = instance of T_P { N = 2; };
        uint8 Plain(); [Description(NULL)] uint8 Go(T_P REF Many[], [Description("p")] string S); };`);
    const schema = store.schema(NAMESPACE);
    const classes = ['T_P', 'T_A'].map((name) => classToMof(schema.declaredClass(name)));
    await compile(store, [...schema.qualifiers().map(qualifierToMof), ...classes].join(''), { namespace: 'copy' });
    expect(store.schema('copy').qualifiers()).to.have.deep.members(schema.qualifiers());
    expect(classOf(store, 'T_A', 'copy')).to.eql(classOf(store, 'T_A'));
  });
});

/** Gives every instance and path within a value a class of its own, and collects those classes as MOF. */
class Classes {
  declarations = [];

  adopt(value) {
    if (Array.isArray(value)) return value.map((element) => this.adopt(element));
    if (value instanceof CimPath) {
      const keys = Object.entries(value.keys).map(([name, key]) => [name, this.adopt(key)]);
      const name = this.#declare(keys.map(([name, key]) => [{ name, type: value.keyTypes[name] }, key, 'Key']));
      return new CimPath(name, Object.fromEntries(keys), { namespace: NAMESPACE });
    }
    if (!(value instanceof CimInstance)) return value;
    const { properties } = value.shape;
    const values = this.adopt(value.values);
    const members = properties.map((spec, index) => [spec, values[index], spec.embedded ? 'EmbeddedObject' : '']);
    return new CimInstance(new Shape(this.#declare(members), properties), values);
  }

  #declare(members) {
    const name = `T_${this.declarations.length}`;
    const lines = members.map(([spec, value, qualifier]) => {
      const type = spec.type === 'reference' ? `${value?.className ?? name} REF` : spec.type;
      return `[${qualifier}] ${type} ${spec.name}${spec.isArray ? '[]' : ''};`;
    });
    this.declarations.push(`[Association] class ${name} { ${lines.join('')} ${name} REF Left; ${name} REF Right; };`);
    return name;
  }
}

/** A value as plain data, so that types, signs of zero and the text of datetimes all count. */
function plain(value, shape) {
  if (Array.isArray(value)) return value.map((element) => plain(element));
  if (value instanceof CimDateTime) return { datetime: value.text };
  if (value instanceof CimPath) {
    const keys = Object.entries(value.keys).map(([name, key]) => [name, plain(key)]);
    return { path: value.className, namespace: value.namespace, keys };
  }
  if (!(value instanceof CimInstance)) return value;
  return [value.className, ...(shape ?? value.shape).properties.map(({ name }) => [name, plain(value.get(name))])];
}

describe('MOF round trips', () => {
  const reference = path.map((value) => ({ spec: { type: 'reference' }, value }));
  const long = fc.array(text, { minLength: 20 }).map((parts) => ({ spec: { type: 'string' }, value: parts.join('') }));
  const kinds = { values: instanceOf(simpleValue), 'long strings': instanceOf(long), paths: instanceOf(reference) };

  for (const [kind, arbitrary] of Object.entries({ ...kinds, instances: instance })) {
    it(`of ${kind}`, async () => {
      const store = await storeWith();
      await store.change((draft) => {
        const options = { namespace: NAMESPACE, existing: 'update' };
        forAll(arbitrary, (generated) => {
          const classes = new Classes();
          const given = classes.adopt(generated);
          const sources = [{ name: 'a.mof', text: classes.declarations.join('') + instanceToMof(given) }];
          const read = [];
          compileMof(draft, sources, { ...options, onInstance: (one) => read.push(one) > 0 });
          expect(read.map((one) => plain(one, given.shape))).to.eql([plain(given)]);
        });
      });
    });
  }
});
