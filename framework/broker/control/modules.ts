import {
  CAPABILITY_CLASS,
  CONSUMER_CLASS,
  MODULE_CLASS,
  moduleNameOf,
  PROVIDER_CLASS,
  registrations,
} from '../../manager/registry/registration.js';
import { SERVER_CALLER } from '../../model/caller.js';
import { CimError } from '../../model/errors.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../../model/names.js';
import type { Keys } from '../../model/path.js';
import { cleanText } from '../../model/values.js';
import type { ControlHost } from './host.js';
import { interopRef } from './identity.js';

const DONE = 0;
const ALREADY = 1;

/** The methods of `PG_ProviderModule`, and what the provider manager has to tell. */
export function serveModules(host: ControlHost): void {
  const { router, manager, store } = host;
  const find = ({ Name }: Keys) => {
    const module = manager.module(String(Name));
    if (!module) throw new CimError('NOT_FOUND', `there is no module ${Name}`);
    return module;
  };
  const moduleRef = (Name: string) => interopRef(MODULE_CLASS, { Name });

  router.serve(INTEROP_NAMESPACE, MODULE_CLASS, {
    methods: {
      async start(_call, keys) {
        const module = find(keys);
        if (module.registration.status === 'ok') return { returnValue: ALREADY };
        await module.setStatus('ok', null);
        return { returnValue: DONE };
      },
      async stop(_call, keys) {
        const module = find(keys);
        if (module.registration.status === 'stopped') return { returnValue: ALREADY };
        await module.setStatus('stopped', null);
        await module.retire();
        return { returnValue: DONE };
      },
      async setModuleGroupName(_call, keys, { moduleGroupName }) {
        await host
          .as(SERVER_CALLER)
          .setProperty(moduleRef(find(keys).name), 'ModuleGroupName', moduleGroupName || null);
        return { returnValue: DONE };
      },
    },
  });

  router.serve(INTEROP_NAMESPACE, 'PG_ProviderModuleElements', {
    enumerate: () =>
      registrations(store, PROVIDER_CLASS).map((provider) => ({
        GroupComponent: moduleRef(moduleNameOf(provider)),
        PartComponent: provider.path,
      })),
  });
  router.serve(INTEROP_NAMESPACE, 'PG_ProviderCapabilitiesElements', {
    enumerate: () =>
      [CAPABILITY_CLASS, CONSUMER_CLASS]
        .flatMap((className) => registrations(store, className))
        .map((capability) => ({
          GroupComponent: interopRef(PROVIDER_CLASS, {
            ProviderModuleName: moduleNameOf(capability),
            Name: String(capability.get('ProviderName')),
          }),
          PartComponent: capability.path,
        })),
  });

  router.serve(INTERNAL_NAMESPACE, 'PG_RefusedModule', {
    // A reason can quote a file that only the server may read.
    enumerate: ({ caller }) =>
      manager.refusals().map(({ path, moduleName, reason }) => ({
        Path: cleanText(path),
        ModuleName: moduleName,
        Reason: caller.role === 'admin' ? cleanText(reason) : undefined,
      })),
  });
  router.serve(INTERNAL_NAMESPACE, 'PG_ProviderAgent', {
    enumerate: () =>
      manager
        .agents()
        .filter(({ pid }) => pid !== process.pid)
        .map(({ pid, group, account, tenants }) => ({
          ProcessId: pid,
          GroupName: group.trim(),
          UserName: account?.name,
          Modules: tenants.map(({ moduleName }) => moduleName),
          Requests: tenants.reduce((sum, { requests }) => sum + requests, 0),
        })),
  });
}
