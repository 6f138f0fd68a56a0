import type { LineTest } from '../probes/logs/tail.js';

const MAX_LENGTH = 1024;
/** The time for a line is at most its length times the size of the compiled expression. */
const MAX_PROGRAM_SIZE = 2000;

/** A test for a regular expression that takes linear time, whatever the line. Throws if there can be none. */
export async function compilePattern(pattern: string | null | undefined): Promise<LineTest> {
  if (!pattern) return () => true;
  if (pattern.length > MAX_LENGTH) throw new Error(`it is longer than ${MAX_LENGTH} characters`);
  const { RE2JS } = await import('re2js');
  const compiled = RE2JS.compile(pattern);
  if (compiled.programSize() > MAX_PROGRAM_SIZE) throw new Error('it is too large; use smaller repeat counts');
  // `test` builds an automaton as it goes, which for some patterns takes megabytes and is slower.
  return (line) => compiled.matcher(line).find();
}
