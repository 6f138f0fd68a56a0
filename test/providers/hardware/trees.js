/**
 * One SMBIOS structure. `fields` gives values by offset: a byte, `[value, size]`, or a string or Buffer, which goes
 * into the string set.
 */
export function structure(type, length, fields, handle = 0) {
  const formatted = Buffer.alloc(length);
  formatted.set([type, length]);
  formatted.writeUInt16LE(handle, 2);
  const strings = [];
  for (const [key, value] of Object.entries(fields)) {
    const offset = Number(key);
    if (typeof value === 'number') formatted[offset] = value;
    else if (Array.isArray(value)) formatted.writeUIntLE(value[0], offset, value[1]);
    else formatted[offset] = strings.push(Buffer.concat([Buffer.from(value), Buffer.alloc(1)]));
  }
  return Buffer.concat([formatted, ...strings, Buffer.alloc(strings.length > 0 ? 1 : 2)]);
}

export const smbiosTree = (...structures) => ({
  'sys/firmware/dmi/tables/DMI': Buffer.concat([...structures, structure(127, 4, {})]),
});

/** A memory device (type 17) of DDR4 in a DIMM slot. */
export const dimm = (locator, size, fields = {}, length = 40) =>
  structure(17, length, { 12: [size, 2], 14: 9, 16: locator, 18: 0x1a, ...fields });

/** Puts `files` below `folder`. */
export const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

/** A PCI function at a path such as `pci0000:00/0000:00:01.0`. */
export function pciFunction(path, classCode, ids, files = {}) {
  const [vendor, device] = ids.split(':');
  return {
    [`sys/bus/pci/devices/${path.split('/').at(-1)}`]: { link: `../../../devices/${path}` },
    ...under(`sys/devices/${path}`, {
      class: `0x${classCode}`,
      vendor: `0x${vendor}`,
      device: `0x${device}`,
      ...files,
    }),
  };
}

/** Logical CPUs, each as `[package, siblings]`. */
export function cpuTree(cpus) {
  const files = cpus.flatMap(([packageId, siblings], number) => [
    [`cpu${number}/topology/physical_package_id`, `${packageId}\n`],
    [`cpu${number}/topology/thread_siblings_list`, `${siblings}\n`],
  ]);
  return under('sys/devices/system/cpu', Object.fromEntries(files));
}

/** A /proc/cpuinfo in which `count` CPUs have the same fields. */
export function cpuinfo(count, fields, rest = '') {
  const lines = Object.entries(fields).map(([name, value]) => `${name}\t: ${value}\n`);
  const blocks = Array.from({ length: count }, (_, number) => `processor\t: ${number}\n${lines.join('')}\n`);
  return { 'proc/cpuinfo': blocks.join('') + rest };
}
