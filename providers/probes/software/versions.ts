import type { Compare } from './manager.js';

// Each package manager's own order of versions. Numbers are compared as text, since they may have any length.

const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

function compareDigits(a: string, b: string): number {
  const [left, right] = [a.replace(/^0+/, ''), b.replace(/^0+/, '')];
  return left.length - right.length || compareText(left, right);
}

/** The first difference between two lists, where the shorter one goes on with `end`. */
function compareLists<T>(a: readonly T[], b: readonly T[], end: T, compare: (a: T, b: T) => number): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = compare(a[index] ?? end, b[index] ?? end);
    if (order !== 0) return order;
  }
  return 0;
}

/** `[epoch:]version[-release]` */
function split(text: string): [epoch: string, version: string, release: string | undefined] {
  const epoch = /^\d+:/.exec(text)?.[0] ?? '';
  const dash = text.lastIndexOf('-');
  const version = text.slice(epoch.length, dash < 0 ? undefined : dash);
  return [epoch.slice(0, -1), version, dash < 0 ? undefined : text.slice(dash + 1)];
}

/** A tilde sorts before the end, the end before letters, and letters before the rest. */
const debianWeights = (text: string): number[] =>
  [...text].map((letter) => (letter === '~' ? -1 : letter.charCodeAt(0) + (/[a-z]/i.test(letter) ? 0 : 256)));

function compareDebianPart(a: string, b: string): number {
  const runs = (text: string) => [...text.matchAll(/(\D*)(\d*)/g)].map((run) => run.slice(1));
  return compareLists(
    runs(a),
    runs(b),
    [],
    ([textA = '', digitsA = ''], [textB = '', digitsB = '']) =>
      compareLists(debianWeights(textA), debianWeights(textB), 0, (x, y) => x - y) || compareDigits(digitsA, digitsB),
  );
}

export const compareDpkg: Compare = (a, b) => {
  if (a === b) return 0;
  const [[epochA, versionA, releaseA = ''], [epochB, versionB, releaseB = '']] = [split(a), split(b)];
  return (
    compareDigits(epochA, epochB) || compareDebianPart(versionA, versionB) || compareDebianPart(releaseA, releaseB)
  );
};

/** A tilde, the end, a caret, letters, digits. */
function rpmRank(token: string): number {
  const mark = ['~', '', '^'].indexOf(token);
  return mark >= 0 ? mark : /\d/.test(token) ? 4 : 3;
}

function compareRpmPart(a: string, b: string): number {
  const tokens = (text: string): string[] => text.match(/\d+|[a-z]+|[~^]/gi) ?? [];
  return compareLists(
    tokens(a),
    tokens(b),
    '',
    (x, y) => rpmRank(x) - rpmRank(y) || (/\d/.test(x) ? compareDigits(x, y) : compareText(x, y)),
  );
}

/** A version with no release, as a requirement may give it, equals each of its releases. */
export const compareRpm: Compare = (a, b) => {
  if (a === b) return 0;
  const [[epochA, versionA, releaseA], [epochB, versionB, releaseB]] = [split(a), split(b)];
  const order = compareDigits(epochA, epochB) || compareRpmPart(versionA, versionB);
  return order || (releaseA === undefined || releaseB === undefined ? 0 : compareRpmPart(releaseA, releaseB));
};

/** The kinds of part in `1.2a_rc3~hash-r4`, by what sorts first where two versions differ in kind. */
const APK_RANKS = ['_alpha', '_beta', '_pre', '_rc', '', '-r', '~', '_cvs', '_svn', '_git', '_hg', '_p', 'letter', '.'];

type ApkPart = readonly [rank: number, value: string];

function apkParts(version: string): ApkPart[] {
  return [...`.${version}`.matchAll(/(\.|_[a-z]+|-r)(\d*)|(~)([\da-f]+)|[a-z]/g)].map(
    ([all, kind, digits, tilde, hash]) => [APK_RANKS.indexOf(kind ?? tilde ?? 'letter'), digits ?? hash ?? all],
  );
}

function compareApkPart([rank, a]: ApkPart, [otherRank, b]: ApkPart): number {
  const kind = APK_RANKS[rank];
  // After a dot, a leading zero makes the number a fraction: 1.05 is less than 1.1.
  const asText = kind === 'letter' || kind === '~' || (kind === '.' && (a.startsWith('0') || b.startsWith('0')));
  return rank - otherRank || (asText ? compareText(a, b) : compareDigits(a, b));
}

export const compareApk: Compare = (a, b) => {
  if (a === b) return 0;
  const [left, right] = [apkParts(a), apkParts(b)];
  const first = compareDigits(left.shift()?.[1] ?? '', right.shift()?.[1] ?? '');
  return first || compareLists(left, right, [APK_RANKS.indexOf(''), ''], compareApkPart);
};
