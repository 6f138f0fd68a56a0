import type * as Cim from '../classes.js';
import { cardsByFunction } from '../common/refs/products.js';
import { eachOfFew } from '../common/rows.js';
import { type AdapterKind, adapterRef, adaptersOf } from './adapters.js';
import { raidRef } from './raid.js';

/** An adapter that is built into the board may have no card. */
const eachOnCard = (...kinds: AdapterKind[]) =>
  eachOfFew(async (ctx) => {
    const cards = await cardsByFunction(ctx);
    const seen = new Set<string>();
    return (await adaptersOf(ctx, ...kinds)).flatMap((adapter) => {
      const found = cards.get(adapter.id);
      if (!found) return [];
      const isFirstOnCard = !seen.has(found.card.identity());
      seen.add(found.card.identity());
      return { adapter, ...found, isFirstOnCard };
    });
  });

export const hbaProduct = eachOnCard(
  'hba',
  'raid',
)<Cim.IBM_ProductElementComponent>(({ adapter, product }, refs) => ({
  GroupComponent: product,
  PartComponent: adapterRef(refs, adapter),
}));

export const raidPackage = eachOnCard('raid')<Cim.IBM_RAIDComputerSystemPackage>(({ adapter, card }, _refs, ctx) => ({
  Antecedent: card,
  Dependent: raidRef(ctx, adapter),
}));

export const fcRealizes = eachOnCard('fc')<Cim.IBM_FCRealizes>(({ adapter, card }, refs) => ({
  Antecedent: card,
  Dependent: adapterRef(refs, adapter),
}));

export const fcProduct = eachOnCard('fc')<Cim.IBM_FCProductPhysicalComponent>(({ card, product, isFirstOnCard }) =>
  isFirstOnCard ? { GroupComponent: product, PartComponent: card } : undefined,
);
