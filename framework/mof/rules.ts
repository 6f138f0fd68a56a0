import { hasFlag, qualifierValue } from '../model/class.js';
import { CimError } from '../model/errors.js';
import type { CimClass } from '../model/objects.js';
import { describeValue } from '../model/values.js';
import type { UpdateRules } from './options.js';

/** Why `cimmof` leaves a class out, if it does. `old` is the class that it would replace. */
export function objection(rules: UpdateRules, next: CimClass, old: CimClass | undefined): string | undefined {
  const experimental = hasFlag(next, 'Experimental');
  const wasExperimental = old !== undefined && hasFlag(old, 'Experimental');
  if (experimental && !wasExperimental && !rules.allowExperimental) return 'it is experimental (-aE allows that)';
  if (!old) return undefined;
  const [from, to] = [versionOf(old), versionOf(next)];
  if (!to && (qualifierValue(next, 'Version') ?? null) !== null) {
    const version = describeValue(qualifierValue(next, 'Version'));
    throw new CimError('INVALID_PARAMETER', `the version ${version} of ${next.name} is not of the form m.n.u`);
  }
  if (!from) return undefined;
  const step = to && (to.map((part, index) => part - (from[index] as number)).find((difference) => difference) ?? 0);
  if (step === 0 && experimental === wasExperimental) return `it is at version ${from.join('.')} already`;
  if (rules.allowVersion) return undefined;
  if (!to) return 'it would lose its version (-aV allows that)';
  const change = `its version would go from ${from.join('.')} to ${to.join('.')} (-aV allows that)`;
  return to[0] !== from[0] || (step ?? 0) < 0 ? change : undefined;
}

function versionOf(cimClass: CimClass): number[] | undefined {
  const parts = /^(\d{1,9})(?:\.(\d{1,9}))?(?:\.(\d{1,9}))?$/.exec(String(qualifierValue(cimClass, 'Version')));
  return parts?.slice(1).map((part) => Number(part ?? 0));
}
