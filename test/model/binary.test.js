import assert from 'node:assert/strict';
import { expect } from 'chai';
import { decode, encode } from '#framework/model/binary.js';
import { CimError } from '#framework/model/errors.js';
import { CimInstance } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';
import { forAll, instance, path, typedValue } from '../support/arbitraries.js';

const copy = (value) => decode(encode(value));

/** The one change that the form makes: MessagePack writes -0 as the integer 0. */
function withPlainZeros(value) {
  if (value instanceof CimInstance) return new CimInstance(value.shape, withPlainZeros(value.values));
  if (Array.isArray(value)) return value.map(withPlainZeros);
  return value === 0 ? 0 : value;
}

const survives = (value) => assert.deepEqual(copy(value), withPlainZeros(value));

describe('the binary form', () => {
  it('keeps any value', () => forAll(typedValue, ({ value }) => survives(value), 1000));

  it('keeps any path', () => forAll(path, survives));

  it('keeps any instance', () => forAll(instance, survives));

  it('keeps the path of an instance', () => {
    const given = CimInstance.from('A_B', { Id: 1 }, CimPath.parse('root:A_B.Id=1'));
    expect(String(copy(given).path)).to.equal('root:A_B.Id=1');
  });

  it('keeps small 64-bit integers apart from other numbers', () => {
    expect(copy([1n, 1, 2 ** 40, 2n ** 64n - 1n, -(2n ** 63n)])).to.eql([1n, 1, 2 ** 40, 2n ** 64n - 1n, -(2n ** 63n)]);
  });

  it('keeps an error with its instances', () => {
    const error = copy(
      new CimError('NOT_FOUND', 'gone', { instances: [CimInstance.from('CIM_Error', { Message: 'm' })] }),
    );
    expect([error.status, error.message, error.instances[0].get('Message')]).to.eql(['NOT_FOUND', 'gone', 'm']);
  });
});
