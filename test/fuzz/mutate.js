/** A seeded source of whole numbers below a bound (mulberry32). */
export function randomSource(seed) {
  let state = seed >>> 0;
  return (bound) => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % bound;
  };
}

const TOKENS = [
  ...'\0\t\n\r "\'\\<>&;:=,.*%_-+/#$@()[]{}é\ufeff\uffff😀',
  ...[
    '-1',
    '0',
    '65536',
    '4294967296',
    '18446744073709551616',
    '1e999',
    '0x',
    'NaN',
    'NULL',
    '__proto__',
    'constructor',
    '&#0;',
    '<![CDATA[',
  ],
].map((token) => Buffer.from(token));

const EXTREMES = [
  '-1',
  '256',
  '65536',
  '4294967296',
  '9007199254740993',
  '18446744073709551616',
  '1.5',
  '9'.repeat(400),
];

function withExtremeNumber(seed, random) {
  const text = seed.toString('latin1');
  let left = random(text.match(/\d+/g)?.length ?? 1);
  return Buffer.from(
    text.replace(/\d+/g, (digits) => (left-- === 0 ? EXTREMES[random(EXTREMES.length)] : digits)),
    'latin1',
  );
}

/** A number out of range, or one to four changes: a byte, a token, a cut, or a piece from elsewhere in the input. */
export function mutate(seed, random) {
  if (random(4) === 0) return withExtremeNumber(seed, random);
  let bytes = seed;
  for (let changes = 1 + random(4); changes > 0; changes--) {
    const at = random(bytes.length + 1);
    const from = random(bytes.length + 1);
    const [insert, skip] = [
      () => [Buffer.of(random(256)), 1],
      () => [TOKENS[random(TOKENS.length)], random(4)],
      () => [Buffer.alloc(0), 1 + random(20)],
      () => [bytes.subarray(from, from + random(60)), 0],
      () => [Buffer.alloc(0), random(8) === 0 ? bytes.length : 1],
    ][random(5)]();
    bytes = Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + skip)]);
  }
  return bytes;
}

/** Picks a piece of the input, and returns a function that repeats it. This is what finds deep recursion and quadratic time. */
export function pump(seed, random) {
  const at = random(seed.length + 1);
  const piece =
    random(3) === 0 || at === seed.length
      ? TOKENS[random(TOKENS.length)]
      : seed.subarray(at, at + 1 + random(random(2) ? 3 : 60));
  return (size) =>
    Buffer.concat([
      seed.subarray(0, at),
      Buffer.alloc(Math.ceil(size / piece.length) * piece.length, piece),
      seed.subarray(at),
    ]);
}
