import type { Host } from '../../host/host.js';
import { apk } from './apk.js';
import { dpkg } from './dpkg.js';
import { groupInTurns, type PackageFiles } from './files.js';
import type { Manager, Package, PackageVersion } from './manager.js';
import { isCore } from './restart.js';
import { rpm } from './rpm.js';

export interface Product extends Package {
  /** `name:architecture`, which outlasts an upgrade. Versions that are installed side by side add `=version`. */
  id: string;
  manager: Manager;
}

export interface Installed {
  products: ReadonlyMap<string, Product>;
  /** Those whose update needs a restart. */
  core: readonly Product[];
  /** The managers that have packages. A host may have more than one. */
  managers: readonly { manager: Manager; packages: readonly Package[]; products: readonly Product[] }[];
}

const MANAGERS = [dpkg, rpm, apk];

export const packageId = ({ name, architecture }: PackageVersion): string =>
  architecture ? `${name}:${architecture}` : name;

async function identify(host: Host, lists: readonly (readonly Package[])[]): Promise<Installed> {
  const products = new Map<string, Product>();
  const managers = await host.map(MANAGERS.entries(), async ([index, manager]) => {
    const packages = lists[index] ?? [];
    const own: Product[] = [];
    await host.map(await groupInTurns(host, packages, packageId), ([plain, versions]) => {
      for (const found of versions) {
        const usual = found.parallel || versions.length > 1 ? `${plain}=${found.version}` : plain;
        // With the spread first, V8 would give each of these objects a shape of its own, at several times the memory.
        const product = { manager, id: products.has(usual) ? `${manager.name}:${usual}` : usual, ...found };
        if (!products.has(product.id)) own.push(product);
        products.set(product.id, product);
      }
    });
    return packages.length > 0 ? { manager, packages, products: own } : undefined;
  });
  const core = await host.map(products.values(), (product) => (isCore(product.name) ? product : undefined));
  return { products, core, managers };
}

/** The installed packages. A database that cannot be read is an error, unless another manager has packages. */
export async function installedProducts(files: PackageFiles): Promise<Installed> {
  const results = await Promise.allSettled(MANAGERS.map((manager) => manager.installed(files)));
  const lists = results.map((result) => (result.status === 'fulfilled' ? result.value : undefined));
  const failure = results.find((result) => result.status === 'rejected');
  if (failure && !lists.some((list) => list?.length)) throw failure.reason;
  return files.cached('products', lists, async () => {
    if (failure) files.warn(String(failure.reason));
    return identify(
      files.host,
      lists.map((list) => list ?? []),
    );
  });
}
