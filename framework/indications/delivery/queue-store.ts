import { createHash } from 'node:crypto';
import { bareColumns, decode, encode } from '../../model/binary.js';
import type { CimValue, Property } from '../../model/objects.js';
import { CimInstance, Shape } from '../../model/objects.js';
import { openDisk } from '../../repository/disk.js';
import { encodeExactly } from '../../repository/encoding.js';
import type { EngineName } from '../../repository/engines/engine.js';
import type { Format } from '../../repository/format.js';
import type { Backend, Write } from '../../repository/tables.js';

export const INDICATION_QUEUE: Format = {
  name: 'indication queue',
  version: 1,
  wayOut: 'or move that directory away, which gives up the indications that wait in it',
};

/** The tables besides each destination's own: the extent of each queue, and the columns that entries share. */
const EXTENTS = 'extents';
const SHAPES = 'shapes';

const SEQUENCE_COLUMNS: readonly Property[] = [
  { name: 'SequenceContext', type: 'string', qualifiers: [] },
  { name: 'SequenceNumber', type: 'sint64', qualifiers: [] },
];

/** The sequence numbers from `head` up to, but without, `next` wait in a queue. */
export interface Extent {
  readonly head: number;
  readonly next: number;
}

export interface Entry {
  /** The id of the subscription that it was queued for. */
  readonly subscription: string;
  readonly indication: CimInstance;
}

type StoredEntry = [subscription: string, shape: string, values: CimValue[]];

/** An entry as it is stored, with the columns that it refers to. */
export interface Packed {
  readonly bytes: Buffer;
  readonly shape: { readonly id: string; readonly bytes: Buffer };
}

const keyOf = (sequence: number): string => String(sequence).padStart(16, '0');

/** The queues of all destinations, on disk. A queue is known by its destination's id. */
export class QueueStore {
  readonly #backend: Backend;
  readonly #shapeIds = new WeakMap<Shape, Packed['shape']>();
  readonly #shapes = new Map<string, Shape>();

  private constructor(backend: Backend) {
    this.#backend = backend;
  }

  static async open(directory: string, engine?: EngineName): Promise<QueueStore> {
    return new QueueStore(await openDisk(directory, INDICATION_QUEUE, engine));
  }

  queues(): string[] {
    return Array.from(this.#backend.scan(EXTENTS), ([queue]) => queue);
  }

  extent(queue: string): Extent {
    const bytes = this.#backend.get(EXTENTS, queue);
    const [head = 0, next = 0] = bytes ? (decode(bytes) as number[]) : [];
    return { head, next };
  }

  /** The indication has the columns for its place in the sequence, whatever its filter selected. */
  read(queue: string, sequence: number, context: string): Entry {
    const bytes = this.#backend.get(queue, keyOf(sequence));
    if (!bytes) throw new Error(`the queue has lost its entry ${sequence}`);
    const [subscription, shapeId, values] = decode(bytes) as StoredEntry;
    const shape = this.#shape(shapeId);
    values[shape.indexOf('SequenceContext')] = context;
    values[shape.indexOf('SequenceNumber')] = BigInt(sequence);
    return { subscription, indication: new CimInstance(shape, values) };
  }

  /** The bytes that a stored entry takes. */
  sizeOf(queue: string, sequence: number): number {
    return this.#backend.get(queue, keyOf(sequence))?.length ?? 0;
  }

  pack({ subscription, indication }: Entry): Packed {
    const shape = this.#shapeId(indication.shape);
    return { shape, bytes: encodeExactly([subscription, shape.id, indication.values]) };
  }

  /** Moves a queue's extent in one flushed step. `added` are the entries from `from.next` on. */
  move(queue: string, from: Extent, to: Extent, added: readonly Packed[]): Promise<void> {
    const writes: Write[] = [[EXTENTS, queue, encode([to.head, to.next])]];
    const shapes = new Map<string, Buffer>();
    for (let at = from.head; at < Math.min(to.head, from.next); at++) writes.push([queue, keyOf(at), undefined]);
    for (const [index, { shape, bytes }] of added.entries()) {
      if (from.next + index < to.head) continue;
      shapes.set(shape.id, shape.bytes);
      writes.push([queue, keyOf(from.next + index), bytes]);
    }
    for (const [id, bytes] of shapes) if (!this.#backend.get(SHAPES, id)) writes.push([SHAPES, id, bytes]);
    return this.#backend.commit(writes);
  }

  remove(queue: string): Promise<void> {
    const { head, next } = this.extent(queue);
    const entries = Array.from({ length: next - head }, (_, index): Write => [queue, keyOf(head + index), undefined]);
    return this.#backend.commit([...entries, [EXTENTS, queue, undefined]]);
  }

  close(): Promise<void> {
    return this.#backend.close();
  }

  #shapeId(shape: Shape): Packed['shape'] {
    let known = this.#shapeIds.get(shape);
    if (!known) {
      const lacking = SEQUENCE_COLUMNS.filter(({ name }) => !shape.property(name));
      const bytes = Buffer.from(encode([shape.className, [...bareColumns(shape), ...lacking]]));
      known = { id: createHash('sha256').update(bytes).digest('hex').slice(0, 24), bytes };
      this.#shapeIds.set(shape, known);
    }
    return known;
  }

  #shape(id: string): Shape {
    let shape = this.#shapes.get(id);
    if (!shape) {
      shape = new Shape(...(decode(this.#backend.get(SHAPES, id) as Uint8Array) as [string, Property[]]));
      this.#shapes.set(id, shape);
    }
    return shape;
  }
}
