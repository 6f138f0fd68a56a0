// The provider behind the benchmark: one small instance, and long enumerations of five properties.
const FILLER = 'x'.repeat(100);
const SMALL = { Id: 'one', Label: 'first', Count: 1 };

function* rows(Total) {
  for (let Sequence = 0; Sequence < Total; Sequence++)
    yield { Id: `${Sequence}`, Text: FILLER, Note: FILLER, Sequence, Total };
}

const ROW = '[Key] string Id; string Text; string Note; uint64 Sequence; uint64 Total;';

export default {
  name: 'Bench',
  mof: `class Bench_One { [Key] string Id; string Label; uint32 Count; }; class Bench_Row { ${ROW} }; class Bench_Many { ${ROW} };`,
  providers: {
    Bench_One: { enumerate: () => [SMALL], get: (_ctx, keys) => (keys.Id === SMALL.Id ? SMALL : undefined) },
    Bench_Row: { enumerate: () => rows(100_000) },
    Bench_Many: { enumerate: () => rows(1_000_000) },
  },
};
