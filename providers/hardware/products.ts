import { defineProvider } from 'cimbal/sdk';
import type {
  IBM_ElementFRU,
  IBM_FRU,
  IBM_Product,
  IBM_ProductPhysicalComponent,
  IBM_ReplacementFRU,
  IBM_SerialNumberInformation,
} from '../classes.js';
import { labels } from '../common/properties/resource.js';
import {
  boardParts,
  cardParts,
  chassisParts,
  chipParts,
  memoryParts,
  type Part,
  partRef,
  together,
} from '../common/refs/parts.js';
import { clipped, products } from '../common/refs/products.js';
import { hostOf } from '../common/scope.js';
import { defineProbe } from '../host/host.js';
import { type Nameplate, smbiosParts } from '../probes/firmware/smbios-parts.js';
import { machine } from '../probes/machine/machine.js';
import { uniquelyNamed } from '../probes/shared/unique-names.js';
import { only, perItem } from './rows.js';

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
