const MAX_LENGTH = 256;

/** DMTF's two parallel arrays, with those of some identifiers that are known. */
export function identifyingInfo(pairs: readonly (readonly [description: string, value: string | undefined])[]) {
  const known = pairs.flatMap(([description, value]) => (value ? { description, value } : []));
  if (known.length === 0) return {};
  return {
    IdentifyingDescriptions: known.map(({ description }) => description),
    OtherIdentifyingInfo: known.map(({ value }) => value.slice(0, MAX_LENGTH).toWellFormed()),
  };
}
