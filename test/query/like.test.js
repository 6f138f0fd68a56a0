import { expect } from 'chai';
import fc from 'fast-check';
import { compileLike } from '#framework/query/like.js';

const like = (language, pattern, text) => compileLike(language, pattern, 1)(text);

describe('LIKE patterns', () => {
  it('agrees with JavaScript on regular expressions', () => {
    const { choice } = fc.letrec((tie) => ({
      atom: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom('a', 'b', '.', '[ab]', '[^a]', '[b-c]', '\\.'),
        tie('choice').map((inner) => `(${inner})`),
      ),
      piece: fc.tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '{2}', '{0}', '{2,}', '{1,2}')),
      branch: fc.array(tie('piece'), { maxLength: 2 }).map((pieces) => pieces.flat().join('')),
      choice: fc.array(tie('branch'), { minLength: 1, maxLength: 2 }).map((branches) => branches.join('|')),
    }));
    const texts = fc.array(fc.string({ unit: fc.constantFrom(...'abc.'), maxLength: 4 }));
    const property = fc.property(choice, texts, (pattern, subjects) => {
      const matches = compileLike('DMTF:FQL', pattern, 1);
      return subjects.every((text) => matches(text) === new RegExp(`^(?:${pattern})$`).test(text));
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('finishes on patterns that never end with backtracking', () => {
    const text = 'a'.repeat(5000);
    expect(like('WQL', `${'%a'.repeat(40)}b`, text)).to.equal(false);
    expect(like('DMTF:CQL', `${'a*'.repeat(40)}b`, text)).to.equal(false);
    expect(like('DMTF:FQL', '((a|aa)*)+b', text)).to.equal(false);
  });

  it('takes a line end or a character beyond 16 bits as one character', () => {
    expect(like('WQL', '_%_', '😀\n')).to.equal(true);
    expect(like('DMTF:CQL', '..', '😀')).to.equal(false);
  });

  it("reads WQL's brackets as the way to match a wildcard itself", () => {
    expect(like('WQL', '5[%][_][[][a-]', '5%_[-')).to.equal(true);
    expect(like('WQL', '5[%]', '50')).to.equal(false);
  });

  it('names the fault in a bad pattern', () => {
    const faults = { '(a': 'parenthesis', 'a)': 'parenthesis', '[a': 'without its ]', '[z-a]': 'backwards' };
    Object.assign(faults, { 'a{2,1}': 'count', 'a{': 'without its }', 'a\\': 'backslash', a$b: '$', 'a**': 'repeat' });
    for (const [pattern, cause] of Object.entries(faults)) expect(() => like('DMTF:FQL', pattern, '')).to.throw(cause);
  });
});
