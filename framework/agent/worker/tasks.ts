import { CimError, hasStatus } from '../../model/errors.js';
import { member } from '../../model/names.js';
import type { InputProperties, InputValue } from '../../model/objects.js';
import { CimInstance, fromInput, type Shape } from '../../model/objects.js';
import { CimPath, type Keys } from '../../model/path.js';
import type { MethodValues } from '../../model/source.js';
import type { IndicationContext, Module, Provider } from '../../sdk/index.js';
import type { Row } from '../../wire/chunks.js';
import type { Task } from '../../wire/protocol.js';
import { describeModule } from '../describe.js';
import { filterList, type RequestContext } from './context.js';
import type { ResultStream } from './result-stream.js';
import { keysOf, refersTo, rowIdentity, toRow } from './rows.js';

/** The classes that have had a value that did not fit. It is logged once, however often a client polls. */
const reported = new WeakSet<Shape>();

interface Job {
  readonly module: Module;
  readonly provider: Provider;
  readonly shape: Shape;
  readonly ctx: RequestContext;
  readonly reply: ResultStream;
}

/** Does a task, and derives what the provider leaves out. Rows go to `reply`; any other result is returned. */
export function perform(
  module: Module,
  task: Task,
  ctx: RequestContext,
  reply: ResultStream,
  shape: Shape | undefined,
): unknown {
  if (task.op === 'describe') return describeModule(module);
  if (task.op === 'cleanup') return noValue(module.cleanup?.(ctx));
  if (task.op === 'consume') {
    const consumer = member(module.consumers ?? {}, task.name);
    if (!consumer) throw new CimError('NOT_SUPPORTED', `the module ${module.name} has no consumer ${task.name}`);
    return noValue(consumer(ctx, task.indication));
  }
  const provider = member(module.providers ?? {}, ctx.className);
  if (!provider || !shape) throw new Error(`it is registered for ${ctx.className}, but has no such provider`);
  return performOnClass({ module, provider, shape, ctx, reply }, task);
}

function performOnClass(job: Job, task: Task): unknown {
  const { provider, shape, ctx, reply } = job;
  switch (task.op) {
    case 'get': {
      const keys = task.keys.map((values) => keysOf(shape, values));
      return provider.get ? getEach(job, keys) : getByEnumerating(job, keys);
    }
    case 'references': {
      const { path, role } = task;
      if (provider.references) return reply.stream(provider.references(ctx, path, role), (item) => rowOf(job, item));
      const identity = path.identity();
      return enumerate(job, (row) => refersTo(shape, row, identity, role));
    }
    case 'create':
      return Promise.resolve(need(job, 'create')(ctx, task.values)).then((keys) => chosenKeys(shape, keys));
    case 'modify':
      return noValue(need(job, 'modify')(ctx, task.keys, task.changes));
    case 'delete':
      return noValue(need(job, 'delete')(ctx, task.keys));
    case 'invoke': {
      const method = member(provider.methods ?? {}, task.method);
      if (!method)
        throw new CimError(
          'METHOD_NOT_AVAILABLE',
          `the module ${job.module.name} lacks ${shape.className}.${task.method}`,
        );
      return Promise.resolve(method.call(provider.methods, ctx, task.keys, task.args)).then(methodValues);
    }
    case 'indications':
      ctx.filters = filterList(task.filters);
      return indications(job);
    case 'authorizeFilter':
      return noValue(provider.authorizeFilter?.(ctx, task.filter));
    default:
      return enumerate(job);
  }
}

function rowOf({ module, shape, ctx }: Job, item: unknown): Row {
  if (module.misfits !== 'null') return toRow(shape, item);
  return toRow(shape, item, (problem) => {
    if (!reported.has(shape)) ctx.log.warn(`${problem}; it is given as NULL`);
    reported.add(shape);
  });
}

async function noValue(work: unknown): Promise<void> {
  await work;
}

type Member = 'enumerate' | 'get' | 'create' | 'modify' | 'delete' | 'indications';

function need<N extends Member>({ module, provider, shape }: Job, name: N): NonNullable<Provider[N]> {
  const found = provider[name];
  if (!found) throw new CimError('NOT_SUPPORTED', `the module ${module.name} has no ${name} for ${shape.className}`);
  return found.bind(provider) as NonNullable<Provider[N]>;
}

function enumerate(job: Job, wanted?: (row: Row) => boolean, enough?: () => boolean): Promise<void> {
  const select = (item: unknown) => {
    const row = rowOf(job, item);
    return !wanted || wanted(row) ? row : undefined;
  };
  return job.reply.stream(need(job, 'enumerate')(job.ctx), select, enough);
}

function getByEnumerating(job: Job, keys: readonly Keys[]): Promise<void> {
  const missing = new Set(keys.map((one) => rowIdentity(job.shape, toRow(job.shape, one))));
  return enumerate(
    job,
    (row) => missing.delete(rowIdentity(job.shape, row)),
    () => missing.size === 0,
  );
}

async function getEach(job: Job, keys: readonly Keys[]): Promise<void> {
  const { shape, ctx, reply } = job;
  const get = need(job, 'get');
  for (const one of keys) {
    let row: Row | undefined;
    try {
      const item = await get(ctx, one);
      if (item !== undefined && item !== null) row = withKeys(shape, rowOf(job, item), one);
    } catch (error) {
      // One missing instance among many must not hide the others.
      if (keys.length === 1 || !hasStatus(error, 'NOT_FOUND')) throw error;
    }
    if (reply.add(row) && keys.length > 1) await reply.pause();
    if (reply.cancelled) return;
  }
}

/** `get` need not repeat the keys that it was given. */
function withKeys(shape: Shape, row: Row, keys: Keys): Row {
  for (const name in keys) row[shape.indexOf(name)] ??= keys[name];
  return row;
}

function chosenKeys(shape: Shape, result: unknown): Row | undefined {
  if (result instanceof CimPath) return toRow(shape, result.keys ?? {});
  return result instanceof CimInstance || isPlainObject(result) ? toRow(shape, result) : undefined;
}

function isPlainObject(value: unknown): value is InputProperties {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

function methodValues(result: unknown): MethodValues {
  if (!isPlainObject(result)) return { returnValue: fromInput(result as InputValue), out: {} };
  const { returnValue, ...out } = result;
  const given = Object.entries(out).filter(([, value]) => value !== undefined);
  return {
    returnValue: fromInput(returnValue),
    out: Object.fromEntries(given.map(([name, value]) => [name, fromInput(value)])),
  };
}

async function indications(job: Job): Promise<void> {
  const source = await need(job, 'indications')(job.ctx as IndicationContext);
  // By the next turn a generator has run up to its first wait, so it listens. The first chunk tells the server so.
  setImmediate(() => job.reply.progress());
  await job.reply.stream(source, (item) => rowOf(job, item));
}
