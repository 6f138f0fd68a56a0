import { fold } from './names.js';

/** The name that a misspelt one most likely meant, if any is close. */
export function nearestName(wrong: string, names: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.min(4, Math.floor(wrong.length / 3) + 1);
  for (const name of names) {
    if (Math.abs(name.length - wrong.length) > limit) continue;
    const edits = distance(fold(wrong), fold(name));
    if (edits > limit) continue;
    best = name;
    limit = edits - 1;
  }
  return best;
}

function distance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (above[j] as number) + (a[i] === b[j] ? 0 : 1);
      row.push(Math.min(replace, (above[j + 1] as number) + 1, (row[j] as number) + 1));
    }
    above = row;
  }
  return above[b.length] as number;
}
