/** What a real status says about an element. Without one it is `unknown`, never `ok`. */
export type Health = 'unknown' | 'ok' | 'degraded' | 'failing' | 'failed' | 'stopped' | 'disconnected';

const STATES: Record<Health, readonly [healthState: number, operationalStatus: number, description: string]> = {
  unknown: [0, 0, 'Unknown'],
  ok: [5, 2, 'OK'],
  degraded: [10, 3, 'Degraded'],
  failing: [10, 5, 'Predictive Failure'],
  failed: [25, 6, 'Error'],
  stopped: [0, 10, 'Stopped'],
  disconnected: [0, 13, 'Lost Communication'],
};

/** The status properties of `CIM_ManagedSystemElement`. */
export function status(health: Health) {
  const [HealthState, operationalStatus, description] = STATES[health];
  return { HealthState, OperationalStatus: [operationalStatus], StatusDescriptions: [description] };
}

/** The state properties of `CIM_EnabledLogicalElement`, for an element that takes no state changes. */
export function enabledState(enabled: boolean | undefined) {
  return { EnabledState: enabled === undefined ? 0 : enabled ? 2 : 3, EnabledDefault: 7, RequestedState: 5 };
}
