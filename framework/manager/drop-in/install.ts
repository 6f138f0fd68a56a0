import { qualifierValue } from '../../model/class.js';
import { Conformer } from '../../model/conform.js';
import { cleanNamespace, DEFAULT_NAMESPACE, INTEROP_NAMESPACE, sameName } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import { type CimClass, withValues } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import { requireSchema } from '../../model/schema.js';
import type { StoreDraft, StoreView } from '../../model/store.js';
import type { compileMof, MofSource } from '../../mof/compile.js';
import type { ClassName } from '../../mof/options.js';
import type { ModuleDescription } from '../../wire/protocol.js';
import type { Copy } from '../deploy/copies.js';
import type { ModuleSource } from '../deploy/directories.js';
import {
  MODULE_CLASS,
  MODULE_STATUS,
  moduleNameOf,
  REGISTRATION_CLASSES,
  Routes,
  readModule,
  registrations,
  textOf,
} from '../registry/registration.js';
import { registrationOf } from '../registry/self-registration.js';

export const MODULE_RECORDS = 'modules';

/** What the repository remembers of the last good version of a module in a watched directory. */
export interface ModuleRecord {
  readonly signature: string;
  readonly copy: Copy;
  readonly threads: number;
  readonly sharesThread?: boolean;
  /** Set for a module that registers itself. */
  readonly moduleName?: string;
  /** The group that the module asked for. The operator may have chosen another since. */
  readonly group?: string;
  /** The classes that its MOF declares. */
  readonly classes: readonly ClassName[];
}

export interface Version {
  readonly source: ModuleSource;
  readonly signature: string;
  readonly copy: Copy;
  readonly description: ModuleDescription;
  /** Its `mof`, placed so that an error names the line of the module's file. */
  readonly mof: MofSource | undefined;
}

interface Tools {
  /** The repository as it is without this change. */
  readonly before: StoreView;
  readonly compile: typeof compileMof;
}

const SERVER_SCHEMAS = /^(?:CIM|PG|IBM|IBMi|IBMOS400|IBMPSG)_/i;

export function moduleRecord(view: StoreView, key: string): ModuleRecord | undefined {
  return view.getRecord(MODULE_RECORDS, key) as ModuleRecord | undefined;
}

export function moduleRecords(view: StoreView): [string, ModuleRecord][] {
  return [...view.records(MODULE_RECORDS)] as [string, ModuleRecord][];
}

/** Makes a version the working one: its classes, its registration and its record. Throws to refuse it. */
export function install(draft: StoreDraft, version: Version, tools: Tools): void {
  const { source, signature, copy, description } = version;
  const old = moduleRecord(draft, source.key);
  const { threads = 1, sharesThread } = description;
  const record: ModuleRecord = { signature, copy, threads, ...(sharesThread && { sharesThread }), classes: [] };
  if (!version.mof) {
    uninstall(draft, source.key);
    draft.putRecord(MODULE_RECORDS, source.key, record);
    return;
  }
  const { name, group } = description;
  const modules = registrations(draft, MODULE_CLASS);
  const before = modules.find((module) => module.get('Name') === old?.moduleName);
  const rival = modules.find((module) => module !== before && sameName(textOf(module, 'Name'), name));
  if (rival) throw new Error(`the name ${name} is taken by the module in ${rival.get('Location')}`);

  const namespace = cleanNamespace(description.namespace ?? DEFAULT_NAMESPACE);
  const classes = declareClasses(draft, version, namespace, tools);
  const conformer = new Conformer(draft, INTEROP_NAMESPACE, 'strict');
  const [fresh, ...parts] = registrationOf(description, source.name, [requireSchema(draft, namespace)]).map(
    (instance) => conformer.instance(instance),
  ) as [CimInstance, ...CimInstance[]];
  if (old?.moduleName) unregister(draft, old.moduleName);
  draft.putInstance(
    withValues(fresh, {
      // A new version may well have mended a Degraded module, but a stopped one is the operator's choice.
      OperationalStatus: [before && readModule(before).status === 'stopped' ? MODULE_STATUS.stopped : MODULE_STATUS.ok],
      ModuleGroupName: before && old?.group === group ? (before.get('ModuleGroupName') ?? null) : (group ?? null),
    }),
  );
  for (const part of parts) draft.putInstance(part);
  dropClasses(draft, old?.classes.filter((had) => !includes(classes, had)) ?? []);
  draft.putRecord(MODULE_RECORDS, source.key, { ...record, moduleName: name, group, classes });
}

/** Forgets a module whose file has gone. What it registered itself is unregistered. */
export function uninstall(draft: StoreDraft, key: string): void {
  const record = moduleRecord(draft, key);
  if (record?.moduleName) unregister(draft, record.moduleName);
  dropClasses(draft, record?.classes ?? []);
  draft.putRecord(MODULE_RECORDS, key, undefined);
}

function declareClasses(
  draft: StoreDraft,
  version: Version,
  namespace: string,
  { before, compile }: Tools,
): readonly ClassName[] {
  const { source, mof } = version;
  const borrowing = { borrowQualifiersFrom: DEFAULT_NAMESPACE, borrowClassesFrom: DEFAULT_NAMESPACE };
  const { classes } = compile(draft, mof ? [mof] : [], { namespace, existing: 'update', ...borrowing });
  const own = moduleRecord(before, source.key)?.classes ?? [];
  const records = moduleRecords(before);
  const routes = new Routes(before);
  for (const cimClass of classes) {
    const { namespace, name } = cimClass;
    if (includes(own, cimClass) || !before.schema(namespace)?.findClass(name)) continue;
    const owner =
      records.find(([, record]) => includes(record.classes, cimClass))?.[1] ??
      routes.claims(namespace, name, 'instance')[0];
    if (owner) throw new Error(`the class ${name} belongs to the module ${owner.moduleName}`);
    if (SERVER_SCHEMAS.test(name))
      throw new Error(`the class ${name} belongs to the server's schema; derive your own from it`);
  }
  return classes;
}

function includes(classes: readonly ClassName[], { namespace, name }: ClassName): boolean {
  return classes.some((other) => sameName(other.name, name) && sameName(other.namespace, namespace));
}

function unregister(draft: StoreDraft, moduleName: string): void {
  for (const instance of REGISTRATION_CLASSES.flatMap((className) => registrations(draft, className))) {
    if (moduleNameOf(instance) === moduleName) draft.deleteInstance(instance.path as CimPath);
  }
}

/** Removes what nothing depends on. A class that has stored instances, or that another class uses, stays. */
function dropClasses(draft: StoreDraft, classes: readonly ClassName[]): void {
  const kept = classes.filter(({ namespace, name }) => {
    const schema = draft.schema(namespace);
    if (!schema?.findClass(name)) return false;
    const [stored] = draft.instances(namespace, name);
    if (stored || schema.subclassNames(undefined, true).some((other) => uses(schema.declaredClass(other), name)))
      return true;
    draft.deleteClass(namespace, name);
    return false;
  });
  if (kept.length > 0 && kept.length < classes.length) dropClasses(draft, kept);
}

function uses(cimClass: CimClass | undefined, name: string): boolean {
  if (!cimClass || sameName(cimClass.name, name)) return false;
  const elements = [...cimClass.properties, ...cimClass.methods.flatMap((method) => [method, ...method.parameters])];
  const named = elements.flatMap((element) => [element.referenceClass, qualifierValue(element, 'EmbeddedInstance')]);
  return [cimClass.superclass, ...named].some((used) => typeof used === 'string' && sameName(used, name));
}
