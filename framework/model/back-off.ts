/** The pause before a retry. It is `first` before retry 0, and doubles with each further one up to `longest`. */
export function backOff(retry: number, first: number, longest: number): number {
  return Math.min(first * 2 ** retry, longest);
}
