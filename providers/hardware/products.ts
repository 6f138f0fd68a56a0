import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type {
  IBM_ElementFRU,
  IBM_FRU,
  IBM_Product,
  IBM_ProductPhysicalComponent,
  IBM_ReplacementFRU,
  IBM_SerialNumberInformation,
} from '../classes.js';
import { labels } from '../common/properties/resource.js';
import { hostOf } from '../common/scope.js';
import { defineProbe } from '../host/host.js';
import { type Nameplate, smbiosParts } from '../probes/firmware/smbios-parts.js';
import { machine } from '../probes/machine/machine.js';
import { uniquelyNamed } from '../probes/shared/unique-names.js';
import { boardParts, cardParts, chassisParts, chipParts, memoryParts, type Part, partRef, together } from './parts.js';
import { only, perItem } from './rows.js';

/** The keys of products and FRUs hold 64 characters. This leaves room for the number that makes one unique. */
const clipped = (text: string) => text.slice(0, 56).toWellFormed();

/** The machine and each of its cards, with the parts that make them up. A key that is not known is empty. */
const products = defineProbe({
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

export const product = perItem(products)<IBM_Product>((_, { keys, sku, family }) => ({
  ...keys,
  ...labels('Product', keys.Name),
  SKUNumber: sku,
  Family: family,
}));

export const productComponent = defineProvider<IBM_ProductPhysicalComponent>({
  enumerate: async (ctx) =>
    (await products(hostOf(ctx))).flatMap(({ keys, parts }) =>
      parts.map((part) => ({ GroupComponent: ctx.ref('IBM_Product', keys), PartComponent: partRef(ctx, part) })),
    ),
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

/** Everything that has a nameplate, under a name of its own. A power supply has no physical element. */
const units = defineProbe({
  async linux(host) {
    const parts = await together(chassisParts, boardParts, chipParts, memoryParts, cardParts)(host);
    const supplies = (await smbiosParts(host)).powerSupplies;
    const all: (Nameplate & { name: string; replaceable?: boolean; part?: Part })[] = [
      ...parts.map((part) => ({ ...part, part })),
      ...supplies.map((supply) => ({ ...supply, name: supply.location ?? 'Power Supply', replaceable: true })),
    ];
    const named = uniquelyNamed(
      all,
      (unit) => unit.name,
      (unit, name) => unit.part?.tag ?? name,
    );
    return named.map(([name, unit]) => ({ ...unit, name, orderNumber: unit.partNumber ?? unit.model }));
  },
});

const replaceable = only(units, (unit) => unit.replaceable ?? unit.partNumber !== undefined);
const FRU = 'Field replaceable unit';

const identifiedUnits = defineProbe({
  linux: async (host) => uniquelyNamed(await replaceable(host), (unit) => clipped(unit.serialNumber ?? unit.name)),
});

export const fru = perItem(identifiedUnits)<IBM_FRU>((_, [IdentifyingNumber, unit]) => ({
  FRUNumber: clipped(unit.orderNumber ?? ''),
  IdentifyingNumber,
  Vendor: unit.manufacturer ?? '',
  Name: unit.name,
  ...labels(FRU, unit.name),
  RevisionLevel: unit.version,
}));

export const replacementFru = perItem(replaceable)<IBM_ReplacementFRU>(
  (_, unit) => ({
    InstanceID: unit.name,
    ...labels(FRU, unit.name),
    OrderNumber: unit.orderNumber,
    Vendor: unit.manufacturer,
  }),
  ['CustomerReplaceable'],
);

export const elementFru = defineProvider<IBM_ElementFRU>({
  async *enumerate(ctx) {
    for (const { part, name } of await replaceable(hostOf(ctx))) {
      if (!part) continue;
      yield {
        ReplaceableElement: partRef(ctx, part),
        ReplacementElement: ctx.ref('IBM_ReplacementFRU', { InstanceID: name }),
      };
    }
  },
});

const serialNumbers = defineProbe({
  async linux(host) {
    const { product } = await machine(host);
    const all = [{ ...product, name: 'System', assetTag: product.uuid }, ...(await units(host))];
    return uniquelyNamed(all, ({ name }) => name).filter(([, unit]) => unit.serialNumber !== undefined);
  },
});

export const serialNumber = perItem(serialNumbers)<IBM_SerialNumberInformation>((_, [name, unit]) => ({
  Identifier: name,
  SettingID: name,
  Name: name,
  ...labels('Serial number', name),
  Caption: labels('Serial number for', name).Caption,
  SerialNumber: unit.serialNumber,
  Model: unit.model ?? unit.partNumber,
  OtherIdentifyingInformation: unit.assetTag,
}));
