/**
 * A name of its own for each item, for use as a key. Items that share a name take their longer one, and those that
 * still do are numbered in order.
 */
export function uniquelyNamed<T>(
  items: readonly T[],
  name: (item: T, index: number) => string,
  longerName: (item: T, name: string) => string = (_, short) => short,
): [name: string, item: T][] {
  // Some clients compare keys without regard to case.
  const counts = new Map<string, number>();
  const short = items.map(name);
  for (const each of short) counts.set(each.toLowerCase(), (counts.get(each.toLowerCase()) ?? 0) + 1);
  const last = new Map<string, number>();
  return items.map((item, index) => {
    const own = short[index] as string;
    const base = counts.get(own.toLowerCase()) === 1 ? own : longerName(item, own);
    let number = last.get(base.toLowerCase()) ?? 1;
    let unique = base;
    while (last.has(unique.toLowerCase())) unique = `${base} #${++number}`;
    last.set(unique.toLowerCase(), 1).set(base.toLowerCase(), number);
    return [unique, item];
  });
}
