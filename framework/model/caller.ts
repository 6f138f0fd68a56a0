/** Who asks. `anonymous` is anyone on the network while authentication is off. */
export interface Caller {
  readonly name: string;
  readonly role: 'admin' | 'reader' | 'anonymous';
  /** The caller's user id on the host. A user from the password file has none, whatever the name. */
  readonly uid?: number;
}

/** The server itself, for work that no client asked for. */
export const SERVER_CALLER: Caller = { name: 'cimserver', role: 'admin', uid: process.getuid?.() };
