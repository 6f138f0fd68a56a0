/** Who asks. `anonymous` is anyone on the network while authentication is off. */
export interface Caller {
  readonly name: string;
  readonly role: 'admin' | 'reader' | 'anonymous';
  /** The caller's user id on the host. A user from the password file has none, whatever the name. */
  readonly uid?: number;
  /** The names of that user's groups. */
  readonly groups?: readonly string[];
  /** The IP address of a client on the network. */
  readonly address?: string;
  /** The trusted certificate that the client showed, and then its issuers, each as PEM. */
  readonly certificateChain?: readonly string[];
}

/** The server itself, for work that no client asked for. */
export const SERVER_CALLER: Caller = { name: 'cimserver', role: 'admin', uid: process.getuid?.() };

/** Tells users apart, also those of one name. What one has opened is no other's to use. */
export const ownerOf = ({ name, role, uid }: Caller) => `${role}:${uid}:${name}`;
