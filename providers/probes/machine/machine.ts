import { defineProbe, type Host } from '../../host/host.js';
import { ifInstalled, knownText, systemInformation } from '../../host/portable.js';
import { DeviceTree } from '../firmware/device-tree.js';
import { firmwareText } from '../firmware/firmware-text.js';
import { smbios } from '../firmware/smbios.js';
import { cpuinfo, parseFields } from '../processors/cpuinfo.js';
import { fromDmiFiles, fromSmbios, knownUuid } from './machine-dmi.js';
import { type Firmware, type MachineFacts, parseFirmwareDate } from './machine-facts.js';

/** SMBIOS's codes for the shapes that the device tree and the portable library name. */
const SHAPES: ReadonlyMap<string, number> = new Map([
  ['desktop', 3],
  ['mini tower', 6],
  ['tower', 7],
  ['laptop', 9],
  ['notebook', 10],
  ['handset', 11],
  ['all in one', 13],
  ['server', 17],
  ['main server chassis', 17],
  ['rack mount chassis', 23],
  ['blade', 28],
  ['tablet', 30],
  ['convertible', 31],
  ['embedded', 34],
]);

const shape = (name: string | undefined) => SHAPES.get(name?.toLowerCase() ?? '');
const tellsAnything = (record: object) => Object.values(record).some((value) => value !== undefined);

/** Each field from the first record that knows it. */
function firstKnown<T extends object>(records: readonly (T | undefined)[]): T {
  const fields = records.toReversed().flatMap((record) => Object.entries(record ?? {}));
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined)) as T;
}

/** All sources describe the main part. Only SMBIOS lists further ones. */
function mergeParts<T extends object>(lists: readonly T[][]): T[] {
  return [firstKnown(lists.map((list) => list[0])), ...lists.flatMap((list) => list.slice(1))].filter(tellsAnything);
}

function merge(sources: readonly Partial<MachineFacts>[]): MachineFacts {
  const product = firstKnown(sources.map((source) => source.product));
  const enclosures = mergeParts(sources.map((source) => source.enclosures ?? []));
  const isNamed = (product.manufacturer ?? product.model ?? product.serialNumber) !== undefined;
  return {
    product,
    enclosures: enclosures.length === 0 && isNamed ? [{}] : enclosures,
    boards: mergeParts(sources.map((source) => source.boards ?? [])),
    firmware: firstKnown(sources.map((source) => source.firmware)),
  };
}

/** Open Firmware writes the maker before a comma: `IBM,8231-E2B`. */
function splitMaker(text: string | undefined): { manufacturer?: string; model?: string } {
  const [, manufacturer, model] = /^([A-Za-z]+),(\S.*)$/.exec(text ?? '') ?? [];
  return { manufacturer, model: model ?? text };
}

function treeFirmware(tree: DeviceTree): Firmware {
  const opal = tree.text(...['version', 'open-power', 'skiboot'].map((name) => `ibm,firmware-versions/${name}`));
  if (opal) return { name: 'OPAL', version: opal };
  const uBoot = tree.text('chosen/u-boot,version');
  if (uBoot) return { name: 'U-Boot', version: uBoot };
  const prom = splitMaker(tree.text('openprom/model'));
  const version = tree.text('openprom/ibm,fw-vernum_encoded', 'ibm,opal/firmware/version') ?? prom.model;
  // The machine interface keyword lists the levels of the temporary, permanent and running copies.
  const [, temporaryLevel, permanentLevel] = tree.text('ibm,opal/firmware/mi-version')?.split(/\s+/) ?? [];
  return {
    name: version && 'System firmware',
    manufacturer: prom.manufacturer,
    version,
    bootSide: tree.text('openprom/ibm,fw-bank'),
    temporaryLevel,
    permanentLevel,
  };
}

function fromDeviceTree(tree: DeviceTree): MachineFacts {
  const { manufacturer, model } = splitMaker(tree.text('model'));
  const compatible = tree.text('compatible');
  // Every OpenPOWER machine is compatible with "ibm,powernv", whoever made it.
  const boardMaker = compatible?.startsWith('ibm,') ? undefined : /^([^,]+),/.exec(compatible ?? '')?.[1];
  const product = {
    manufacturer: tree.text('vendor') ?? manufacturer ?? boardMaker,
    model,
    serialNumber: splitMaker(tree.text('system-id', 'serial-number')).model,
  };
  return {
    product: {
      ...product,
      uuid: knownUuid(tree.text('ibm,partition-uuid', 'vm,uuid')),
      partitionId: tree.cell('ibm,partition-no')?.toString(),
      partitionName: tree.text('ibm,partition-name'),
    },
    enclosures: [{ type: shape(tree.text('chassis-type')) }],
    // Outside POWER, the root node describes a board.
    boards: boardMaker ? [product] : [],
    firmware: treeFirmware(tree),
  };
}

/** /proc/sysinfo on s390. */
function fromSysinfo(text: string): Partial<MachineFacts> {
  const fields = parseFields(text);
  const field = (name: string) => firmwareText(fields.get(name));
  // "Model" is the capacity setting and then the hardware model: `703   N96`.
  const model = [field('Type'), field('Model')?.split(/\s+/).at(-1)].filter(Boolean).join('-');
  return {
    product: {
      manufacturer: field('Manufacturer'),
      model: model || undefined,
      serialNumber: field('Sequence Code')?.replace(/^0+(?=.{5})/, ''),
      plant: field('Plant'),
      uuid: knownUuid(field('VM00 UUID') ?? field('LPAR UUID')),
      partitionId: fields.get('LPAR Number'),
      partitionName: field('LPAR Name'),
    },
  };
}

/** What the firmware says about the machine: its names, enclosures, boards and its own version. */
export const machine = defineProbe<MachineFacts>({
  fixed: true,
  async linux(host) {
    const { root } = host;
    const { shared } = await cpuinfo(host);
    const model = shared.has('platform') ? shared.get('model') : shared.get('Model');
    return merge([
      fromSmbios(await smbios(host)),
      fromDmiFiles(root),
      fromDeviceTree(new DeviceTree(root)),
      fromSysinfo(root.text('/proc/sysinfo') ?? ''),
      { product: { ...splitMaker(firmwareText(model)), serialNumber: firmwareText(shared.get('Serial')) } },
    ]);
  },
  async portable() {
    const library = await systemInformation('the nameplates and firmware');
    const [system, chassis, board, bios] = await Promise.all([
      library.system(),
      library.chassis(),
      library.baseboard(),
      library.bios(),
    ]);
    const text = (value: string | undefined) => firmwareText(knownText(value));
    const nameplate = (part: Partial<typeof board> | undefined) => ({
      manufacturer: text(part?.manufacturer),
      // The library makes these two up where it finds no model.
      model: /^(?:Computer|Docker Container)$/.test(part?.model ?? '') ? undefined : text(part?.model),
      version: text(part?.version),
      serialNumber: text(part?.serial),
      assetTag: text(part?.assetTag),
    });
    return merge([
      {
        product: { ...nameplate(system), uuid: knownUuid(text(system?.uuid)), sku: text(system?.sku) },
        enclosures: [{ ...nameplate(chassis), type: shape(chassis?.type) }],
        boards: [nameplate(board)],
        firmware: {
          manufacturer: text(bios?.vendor),
          version: text(bios?.version),
          released: parseFirmwareDate(bios?.releaseDate),
        },
      },
    ]);
  },
});

/** For the classes that have more to tell than the machine's nameplate, and so must answer without it. */
export const productIfKnown = async (host: Host): Promise<MachineFacts['product']> =>
  (await ifInstalled(machine(host)))?.product ?? {};
