/** The files of a new module, less its generated types. */
export function templateFiles(packageName: string, moduleName: string): Record<string, string> {
  const className = `${moduleName}_Item`;
  const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
  return {
    'package.json': json({
      name: packageName,
      version: '1.0.0',
      private: true,
      type: 'module',
      main: 'index.ts',
      scripts: { test: 'node --test index.test.js', types: 'cimbal types classes.mof -o types.ts' },
      devDependencies: { '@types/node': '^20.19.0' },
    }),
    'tsconfig.json': json({
      compilerOptions: {
        target: 'es2023',
        module: 'nodenext',
        types: ['node'],
        strict: true,
        noEmit: true,
        skipLibCheck: true,
      },
    }),
    '.gitignore': 'node_modules\n',
    'classes.mof': `// After a change here, run: npm run types

class ${className} : CIM_ManagedElement {
  [Key] string Id;
  uint32 Count;
  uint32 Add([In] uint32 Amount);
};
`,
    'index.ts': `import { readFileSync } from 'node:fs';
import { CimError, defineModule } from 'cimbal/sdk';
import type { Classes } from './types.js';

const counts = new Map([['first', 0]]);

export default defineModule<Classes>({
  name: '${moduleName}',
  mof: readFileSync(new URL('./classes.mof', import.meta.url), 'utf8'),
  providers: {
    ${className}: {
      *enumerate() {
        for (const [Id, Count] of counts) yield { Id, Count };
      },
      methods: {
        Add(_ctx, { Id }, { Amount }) {
          const count = counts.get(Id);
          if (count === undefined) throw new CimError('NOT_FOUND', \`there is no item \${Id}\`);
          counts.set(Id, count + (Amount ?? 1));
          return 0;
        },
      },
    },
  },
});
`,
    'index.test.js': `import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { openModule } from 'cimbal/testing';

const { cim, check, close } = await openModule(new URL('.', import.meta.url));
after(close);

test('Add raises the count', async () => {
  const item = '${className}.Id="first"';
  await cim.invokeMethod(item, 'Add', { Amount: 2 });
  assert.equal(await cim.getProperty(item, 'Count'), 2);
});

test('keys, types and associations are sound', async () => {
  assert.deepEqual((await check()).flatMap(({ faults }) => faults), []);
});
`,
  };
}
