import { expect } from 'chai';
import { toJson } from '#framework/model/json.js';
import { CimInstance } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';

describe('toJson', () => {
  it('keeps every number exact', () => {
    const values = [2n ** 53n - 1n, 2n ** 53n + 1n, -(2n ** 63n), 0.5, Number.NaN, -Infinity, null];
    const expected = [9007199254740991, '9007199254740993', '-9223372036854775808', 0.5, 'NaN', '-INF', null];
    expect(toJson(values)).to.deep.equal(expected);
  });

  it('writes instances as objects, and datetimes and references as text', () => {
    const inner = CimInstance.from('B', { At: new Date(0), To: new CimPath('C', { Id: 'x' }) });
    expect(toJson(CimInstance.from('A', { Inner: [inner] }))).to.deep.equal({
      Inner: [{ At: '19700101000000.000000+000', To: 'C.Id="x"' }],
    });
  });
});
