/** The part of the package that is used here. It ships no types. */
declare module 'net-snmp' {
  export interface Varbind {
    oid: string;
    type: number;
    value: string | number | Buffer;
  }
  type Notify = (oid: string, varbinds: Varbind[], options: object, done: (error: Error | null) => void) => void;
  export interface Session {
    trap: Notify;
    inform: Notify;
    on(event: 'error', listener: () => void): void;
    close(): void;
  }
  const snmp: {
    Version1: number;
    Version2c: number;
    AuthProtocols: Record<string, number>;
    PrivProtocols: Record<string, number>;
    createSession(host: string, community: string, options: object): Session;
    createV3Session(host: string, user: object, options: object): Session;
  };
  export default snmp;
}
