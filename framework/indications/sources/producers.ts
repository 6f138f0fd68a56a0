import type { Broker } from '../../broker/broker.js';
import { concreteShapes } from '../../broker/reading.js';
import type { ProviderSource } from '../../manager/runtime/source.js';
import { sameName } from '../../model/names.js';
import type { Shape } from '../../model/objects.js';
import type { Schema } from '../../model/schema.js';
import type { Expression } from '../../query/index.js';
import type { CompiledSelection } from '../selection.js';

const LIFECYCLE_CLASSES = ['CIM_InstCreation', 'CIM_InstModification', 'CIM_InstDeletion'] as const;

/** A provider's generator for the indication class `shape`. */
export interface Generator {
  readonly source: ProviderSource;
  readonly shape: Shape;
}

/** A class whose instances are polled, and the lifecycle classes that are wanted of that. */
export interface Polled {
  readonly shape: Shape;
  readonly classes: readonly string[];
}

export type Producer = Generator | Polled;

/** Everything that can raise what a query selects. */
export function producersOf({ manager, router }: Broker, { schema, query, className }: CompiledSelection): Producer[] {
  const generatorsOf = (name: string): Generator[] =>
    familyOf(schema, name)
      .flatMap((each) => schema.shape(each) ?? [])
      .flatMap((shape) => manager.indicationSources(shape).map((source) => ({ source, shape })));
  const named = query.where && sourceClasses(query.where);
  if (!named) return generatorsOf(className);

  const watched = concreteShapes(schema, [...new Set(named.flatMap((name) => familyOf(schema, name)))]);
  const generators = generatorsOf(className).filter(({ shape }) => {
    const subject = subjectOf(schema, shape);
    return !subject || watched.some((each) => schema.isA(each.className, subject));
  });
  const raises = ({ shape, source }: Generator, about: Shape): boolean => {
    const subject = subjectOf(schema, shape);
    return subject ? schema.isA(about.className, subject) : manager.instanceSource(about) === source;
  };
  const wanted = LIFECYCLE_CLASSES.filter((name) => schema.findClass(name) && schema.isA(name, className));
  const polled = watched.flatMap((shape) => {
    const classes = wanted.filter(
      (name) => !generators.some((each) => schema.isA(each.shape.className, name) && raises(each, shape)),
    );
    return classes.length > 0 && router.findInstanceSource(shape) ? { shape, classes } : [];
  });
  return [...generators, ...polled];
}

function familyOf(schema: Schema, name: string): string[] {
  const root = schema.findClass(name)?.name;
  return root ? [root, ...schema.subclassNames(root, true)] : [];
}

/** The class that a lifecycle class is about, where it says so: in its SourceInstance, or as in `Acme_FanDeletion`. */
function subjectOf(schema: Schema, shape: Shape): string | undefined {
  const stem = /^(.+)(?:Creation|Modification|Deletion)$/i.exec(shape.className)?.[1];
  return shape.property('SourceInstance')?.embeddedClass ?? (stem && schema.findClass(stem)?.name);
}

/** The classes of which SourceInstance must be one for the condition to hold, if it pins them down. */
function sourceClasses(condition: Expression): string[] | undefined {
  if (condition.kind === 'isa') {
    const steps = condition.operand.kind === 'property' ? condition.operand.steps : [];
    return steps.length === 1 && sameName(steps[0]?.name, 'SourceInstance') ? [condition.className] : undefined;
  }
  if (condition.kind !== 'and' && condition.kind !== 'or') return undefined;
  const pinned = condition.operands.map(sourceClasses).filter((names) => names !== undefined);
  if (condition.kind === 'and') return pinned[0];
  return pinned.length === condition.operands.length ? pinned.flat() : undefined;
}
