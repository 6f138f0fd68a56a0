/** A parsed query, in the one form that WQL, CQL and FQL share. It is plain data. */
export interface Query {
  /** The class after FROM. Undefined for an FQL filter. */
  readonly className: string | undefined;
}
