import type { CimPath, Context } from 'cimbal/sdk';
import { defineProbe, type Probe } from '../../host/host.js';
import { type Nameplate, smbiosParts } from '../../probes/firmware/smbios-parts.js';
import { machine } from '../../probes/machine/machine.js';
import { memoryModules } from '../../probes/memory/memory-modules.js';
import { pciCards } from '../../probes/pci/pci-cards.js';
import { uniquelyNamed } from '../../probes/shared/unique-names.js';

/** A physical element. Its class, its associations, its product and its FRU all come from this one record. */
export interface Part extends Nameplate {
  /** Its class in root/cimv2. */
  className: string;
  tag: string;
  name: string;
  /** Where it sits in what holds it. */
  location?: string;
  replaceable?: boolean;
}

/** Names the things of one class. The name is the tag too. */
function asParts<T extends Nameplate>(className: string, things: readonly T[], name: (thing: T) => string) {
  return uniquelyNamed(things, name).map(([tag, thing]) => ({ ...thing, className, tag, name: tag }));
}

/** The first is the machine's own, which goes by the machine's maker and model. */
export const chassisParts = defineProbe({
  async linux(host) {
    const { product, enclosures } = await machine(host);
    const described = enclosures.map((enclosure, index) =>
      index > 0
        ? enclosure
        : {
            ...enclosure,
            manufacturer: product.manufacturer ?? enclosure.manufacturer,
            model: product.model ?? enclosure.model,
            serialNumber: enclosure.serialNumber ?? product.serialNumber,
            sku: enclosure.sku ?? product.sku,
          },
    );
    return asParts('IBMi_Chassis', described, () => 'System Chassis');
  },
});

export const boardParts = defineProbe({
  async linux(host) {
    const boards = asParts('IBM_BaseBoard', (await machine(host)).boards, () => 'System Board');
    const tagged = uniquelyNamed(boards, (board) => [board.manufacturer, board.model, board.serialNumber].join(':'));
    return tagged.map(([tag, board]) => ({
      ...board,
      tag,
      replaceable: board.features === undefined ? undefined : Boolean(board.features & 0b1000),
    }));
  },
});

/** SMBIOS's code for a processor that has no socket. */
const SOLDERED = 6;

export const chipParts = defineProbe({
  async linux(host) {
    const chips = asParts('IBM_Chip', (await smbiosParts(host)).chips, (chip) => chip.socket ?? 'Processor');
    return chips.map((chip) => ({
      ...chip,
      location: chip.socket,
      replaceable: chip.upgrade === SOLDERED ? false : undefined,
    }));
  },
});

export const memoryParts = defineProbe({
  linux: async (host) =>
    (await memoryModules(host)).map((module) => ({
      ...module,
      className: 'IBM_PhysicalMemory',
      tag: module.id,
      name: module.locator ?? module.id,
      location: module.id,
      replaceable: isPluggable(module.formFactor),
    })),
});

function isPluggable(formFactor = ''): boolean | undefined {
  if (/IMM$|^CAMM$/.test(formFactor)) return true;
  return /^(?:Chip|Row Of Chips|Die|TSOP|SoC)$/.test(formFactor) ? false : undefined;
}

export const cardParts = defineProbe({
  linux: async (host) =>
    (await pciCards(host)).map((card) => ({
      ...card,
      className: card.isNetworkAdapter ? 'IBM_PhysicalNetworkAdapter' : 'IBM_Card',
      tag: card.address,
      name: card.address,
      location: card.slot,
      replaceable: card.slot === undefined ? undefined : true,
    })),
});

export const portParts = defineProbe({
  linux: async (host) => asParts('IBM_Port', (await smbiosParts(host)).connectors, (port) => port.name ?? 'Port'),
});

export type Parts = Probe<readonly Part[]>;

export function together(...kinds: Parts[]): Parts {
  return async (host) => (await Promise.all(kinds.map((kind) => kind(host)))).flat();
}

export function partRef(ctx: Context, { className, tag }: Part): CimPath {
  return ctx.ref(className, { CreationClassName: className, Tag: tag });
}
