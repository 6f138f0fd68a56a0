// Nearly all messages are requests and chunks. They travel as lists, since an object would carry its members' names.

import type { Chunk } from './chunks.js';
import type { FromWorker, Request, Task, ToWorker } from './protocol.js';

type KeyRows = Extract<Task, { op: 'get' }>['keys'];

type RequestList = [
  id: number,
  task: Task | KeyRows,
  layout: Request['layout'],
  caller: Request['caller'],
  askedAt: Request['askedAt'],
  rest?: Pick<Request, 'languages' | 'contentLanguages' | 'propertyList' | 'fromInitialize'>,
];

type ChunkList = [
  id: number,
  last: boolean,
  rows: NonNullable<Chunk['batch']>['rows'] | null,
  text: string,
  rest?: Pick<Chunk, 'language' | 'value' | 'error'>,
];

export function packToWorker(message: ToWorker): unknown {
  if (message.type !== 'request') return message;
  const { id, task, layout, caller, askedAt, languages, contentLanguages, propertyList, fromInitialize } = message;
  const list: RequestList = [id, task.op === 'get' ? task.keys : task, layout, caller, askedAt];
  if (languages ?? contentLanguages ?? propertyList ?? fromInitialize)
    list[5] = { languages, contentLanguages, propertyList, fromInitialize };
  return list;
}

export function unpackToWorker(packed: unknown): ToWorker {
  if (!Array.isArray(packed)) return packed as ToWorker;
  const [id, task, layout, caller, askedAt, rest] = packed as RequestList;
  return {
    type: 'request',
    id,
    task: Array.isArray(task) ? { op: 'get', keys: task } : task,
    layout,
    caller,
    askedAt,
    languages: rest?.languages,
    contentLanguages: rest?.contentLanguages,
    propertyList: rest?.propertyList,
    fromInitialize: rest?.fromInitialize,
  };
}

export function packFromWorker(message: FromWorker): unknown {
  if (message.type !== 'chunk') return message;
  const { id, last = false, batch, language, value, error } = message;
  const list: ChunkList = [id, last, batch?.rows ?? null, batch?.text ?? ''];
  if (language || error || value !== undefined) list[4] = { language, value, error };
  return list;
}

export function unpackFromWorker(packed: unknown): FromWorker {
  if (!Array.isArray(packed)) return packed as FromWorker;
  const [id, last, rows, text, rest] = packed as ChunkList;
  const batch = rows ? { rows, text } : undefined;
  return { type: 'chunk', id, last, batch, language: rest?.language, value: rest?.value, error: rest?.error };
}
