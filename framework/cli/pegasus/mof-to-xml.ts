import { classXml, escapeXml, instanceXml, qualifierDeclarationXml } from '../../cimxml/index.js';
import { hasStatus } from '../../model/errors.js';
import { DEFAULT_NAMESPACE, NameMap } from '../../model/names.js';
import type { CimClass, CimInstance } from '../../model/objects.js';
import type { Operations } from '../../model/operations.js';
import { requireSchema } from '../../model/schema.js';
import type { StoreDraft } from '../../model/store.js';
import type { Sources } from '../../mof/bundle.js';
import { compileMof } from '../../mof/compile.js';
import type { Statement } from '../../mof/syntax.js';
import { openMemoryRepository } from '../../repository/index.js';

/** What the sources declare, as a CIM-XML declaration. They are compiled against a copy of the server's schema. */
export async function compileToXml(
  server: Operations,
  { sources, include }: Sources,
  statements: readonly Statement[],
  namespace: string,
): Promise<{ xml: string; warnings: readonly string[] }> {
  const named = (kind: Statement['kind']) => statements.filter((one) => one.kind === kind).map(({ name }) => name);
  const store = openMemoryRepository();
  const entered = new NameMap([namespace, ...named('namespace')].map((name) => [name, name]));
  return store.change(async (draft) => {
    for (const name of entered.values()) await copySchema(server, draft, name, true);
    if (!entered.has(DEFAULT_NAMESPACE)) await copySchema(server, draft, DEFAULT_NAMESPACE, false);
    const instances: CimInstance[] = [];
    const { warnings, namespaces, classes } = compileMof(draft, sources, {
      namespace,
      include,
      existing: 'update',
      borrowQualifiersFrom: DEFAULT_NAMESPACE,
      onInstance: (instance) => instances.push(instance) > 0,
    });
    const groups = (namespaces.length > 0 ? namespaces : [namespace]).map((name) => {
      const schema = requireSchema(draft, name);
      const declarations = new Set(named('qualifier').flatMap((qualifier) => schema.findQualifier(qualifier) ?? []));
      const objects = [
        ...classes
          .filter((one) => one.namespace === name)
          .map((one) => classXml(schema.declaredClass(one.name) as CimClass)),
        ...instances.filter((one) => one.shape.namespace === name).map((one) => instanceXml(one)),
      ];
      const parts = name.split('/').map((part) => `<NAMESPACE NAME="${escapeXml(part)}"/>`);
      return [
        `<DECLGROUP><LOCALNAMESPACEPATH>${parts.join('')}</LOCALNAMESPACEPATH>`,
        ...Array.from(declarations, qualifierDeclarationXml),
        ...objects.map((object) => `<VALUE.OBJECT>${object}</VALUE.OBJECT>`),
        '</DECLGROUP>',
      ].join('\n');
    });
    const start = '<?xml version="1.0" encoding="utf-8"?>\n<CIM CIMVERSION="2.0" DTDVERSION="2.0"><DECLARATION>';
    return { xml: `${start}\n${groups.join('\n')}\n</DECLARATION></CIM>\n`, warnings };
  });
}

async function copySchema(server: Operations, draft: StoreDraft, namespace: string, classes: boolean): Promise<void> {
  draft.createNamespace(namespace);
  try {
    for await (const declaration of server.enumerateQualifiers({ namespace }))
      draft.setQualifier(namespace, declaration);
  } catch (error) {
    // A real compilation would create it.
    if (hasStatus(error, 'INVALID_NAMESPACE')) return;
    throw error;
  }
  if (!classes) return;
  const all = server.enumerateClasses(undefined, { namespace, deepInheritance: true, localOnly: true });
  for await (const cimClass of all) draft.putClass(namespace, cimClass);
}
