import type { CimPath, Context } from 'cimbal/sdk';
import { defineProbe } from '../../host/host.js';
import type { Nameplate } from '../../probes/firmware/smbios-parts.js';
import { machine } from '../../probes/machine/machine.js';
import { uniquelyNamed } from '../../probes/shared/unique-names.js';
import { hostOf } from '../scope.js';
import { boardParts, cardParts, chassisParts, type Part, partRef } from './parts.js';

/** The keys of products and FRUs hold 64 characters. This leaves room for the number that makes one unique. */
export const clipped = (text: string) => text.slice(0, 56).toWellFormed();

/** The machine and each of its cards, with the parts that make them up. A key that is not known is empty. */
export const products = defineProbe({
  async linux(host) {
    const { product } = await machine(host);
    const [chassis] = await chassisParts(host);
    const machines = chassis ? [{ ...product, name: 'System', parts: [chassis, ...(await boardParts(host))] }] : [];
    const cards = (await cardParts(host)).map((card) => ({ ...card, parts: [card] }));
    const all: (Nameplate & { name: string; parts: Part[]; sku?: string; family?: string })[] = [...machines, ...cards];
    return uniquelyNamed(all, (each) => clipped(each.serialNumber ?? each.name)).map(([IdentifyingNumber, each]) => ({
      ...each,
      keys: {
        Name: each.model ?? each.name,
        IdentifyingNumber,
        Vendor: each.manufacturer ?? '',
        Version: clipped(each.version ?? ''),
      },
    }));
  },
});

/** References to the card and the product of each PCI function that has them, by its address. */
export async function cardsByFunction(ctx: Context): Promise<Map<string, { card: CimPath; product: CimPath }>> {
  const host = hostOf(ctx);
  const keysOf = new Map((await products(host)).map(({ parts, keys }) => [parts[0], keys]));
  const entries = (await cardParts(host)).flatMap((card) => {
    const refs = { card: partRef(ctx, card), product: ctx.ref('IBM_Product', keysOf.get(card) ?? {}) };
    return card.functions.map(({ address }) => [address, refs] as const);
  });
  return new Map(entries);
}
