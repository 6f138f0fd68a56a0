import { CimDateTime, type Context, defineProvider } from 'cimbal/sdk';
import type { IBMPSG_LeaseExpirationEvent } from '../classes.js';
import { ALERT_TYPE, alert, alertOrigin, CAUSE, SEVERITY } from '../common/alerts/alert.js';
import { type Contract, type ContractKind, contracts } from '../common/store/contracts.js';
import { type AlertState, pollAlertStates } from './alert-states.js';

const NOTICE_MS = 30 * 86_400_000;

/** The end date or, without one, the start and the months that it runs. */
export function endOf({ EndDate, StartDate, Term, Duration }: Contract): Date | undefined {
  if (EndDate instanceof CimDateTime) return EndDate.toDate();
  const months = Term ?? Duration;
  if (!(StartDate instanceof CimDateTime) || typeof months !== 'number' || months === 0) return undefined;
  const end = StartDate.toDate();
  const day = end.getUTCDate();
  end.setUTCMonth(end.getUTCMonth() + months);
  // A month from 31 January ends in February.
  if (end.getUTCDate() !== day) end.setUTCDate(0);
  return Number.isNaN(end.getTime()) ? undefined : end;
}

function verdict(end: Date | undefined) {
  const day = end?.toISOString().split('T')[0];
  const left = end ? end.getTime() - Date.now() : Number.POSITIVE_INFINITY;
  if (left <= 0) return { severity: SEVERITY.critical, cause: CAUSE.threshold, words: `expired on ${day}` };
  if (left <= NOTICE_MS) return { severity: SEVERITY.warning, cause: CAUSE.threshold, words: `expires on ${day}` };
  return { severity: SEVERITY.information, cause: CAUSE.cleared, words: day ? `now runs until ${day}` : 'has no end' };
}

export function expirationEvent(kind: ContractKind) {
  async function readState(ctx: Context) {
    const origin = await alertOrigin(ctx, `QUME_Director${kind}EventProvider`, ALERT_TYPE.other);
    const states = new Map<string, AlertState<IBMPSG_LeaseExpirationEvent['row']>>();
    for await (const contract of contracts(ctx, kind)) {
      const { SettingID } = contract;
      const { severity, cause, words } = verdict(endOf(contract));
      const path = ctx.ref(`IBMPSG_${kind}`, { SettingID }, 'root/ibmsd');
      const content = { severity, cause, message: `${kind} "${SettingID}" ${words}` };
      states.set(SettingID, {
        level: cause === CAUSE.cleared ? '' : words,
        row: () => ({ ...alert(origin, path, content), OtherAlertType: `${kind} expiration` }),
      });
    }
    return states;
  }
  return defineProvider<IBMPSG_LeaseExpirationEvent>({ indications: (ctx) => pollAlertStates(ctx, readState) });
}
