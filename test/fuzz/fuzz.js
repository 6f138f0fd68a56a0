import { mutate, pump, randomSource } from './mutate.js';
import { isClear } from './parsers.js';

const PUMPED_BYTES = 100_000;
/** Ten times the input may cost this much more: quadratic time gives 100. Anything below the floor is noise. */
export const MAX_GROWTH = 40;
const FLOOR_MS = 400;

/** The input from a little before its first change. */
function changedPart(bytes, original) {
  const start = Math.max(bytes.findIndex((byte, at) => byte !== original[at]) - 100, 0);
  return bytes.toString('latin1', start, start + 300);
}

/** Tries targets with damaged input, and gives one line for each distinct fault. `timed` also looks for slow inputs. */
export async function fuzz(targets, { seed, rounds, timed = false }) {
  const random = randomSource(seed);
  const faults = new Map();
  for (let round = 0; round < rounds; round++) {
    const target = targets[random(targets.length)];
    const seeds = [...target.seeds, ...(target.refusedSeeds ?? [])];
    const original = Buffer.from(seeds[random(seeds.length)]);
    const choice = random(1000);
    const note = (kind, text, bytes) => {
      if (!faults.has(kind))
        faults.set(
          kind,
          `${target.name}, round ${round}: ${text}\n    input: ${JSON.stringify(changedPart(bytes, original))}`,
        );
    };
    const attempt = async (bytes) => {
      const start = process.cpuUsage();
      try {
        await target.run(bytes, choice);
      } catch (error) {
        // A programming error that was given a CIM status on its way out is still one.
        let cause = error;
        while (cause.cause instanceof Error) cause = cause.cause;
        const slip = !target.isClear && (cause instanceof TypeError || cause instanceof RangeError);
        if (slip || !(target.isClear ?? isClear)(error))
          note(cause.message.replace(/[\d"].*/s, ''), cause.stack.split('\n', 2).join('').slice(0, 400), bytes);
      }
      return process.cpuUsage(start).user / 1000;
    };
    if (round % 10 > 0) await attempt(mutate(original, random));
    else {
      const repeated = pump(original, random);
      let long = await attempt(repeated(PUMPED_BYTES));
      // One slow attempt may be the garbage collector's.
      if (timed && long > FLOOR_MS) long = await attempt(repeated(PUMPED_BYTES));
      const short = timed && long > FLOOR_MS ? await attempt(repeated(PUMPED_BYTES / 10)) : Infinity;
      if (long > short * MAX_GROWTH)
        note(target.name, `${Math.round(long)} ms, and ${Math.round(short)} ms for a tenth`, repeated(100));
    }
  }
  return [...faults.values()];
}
