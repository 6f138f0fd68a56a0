/** A stanza of dpkg's database, or with `Status: undefined` of an apt list. */
export function stanza(name, version, fields = {}) {
  const all = { Package: name, Status: 'install ok installed', Architecture: 'amd64', Version: version, ...fields };
  const lines = Object.entries(all).flatMap(([field, value]) => (value === undefined ? [] : `${field}: ${value}\n`));
  return `${lines.join('')}\n`;
}

export const offer = (name, version, fields) => stanza(name, version, { Status: undefined, ...fields });

/** The files that `apt update` leaves for one pocket. */
export function aptList(pocket, packages, { release = '', extension = '' } = {}) {
  const prefix = `var/lib/apt/lists/mirror.example_debian_dists_${pocket}`;
  return {
    [`${prefix}_InRelease`]: `Origin: Debian\nSuite: ${pocket}\nCodename: ${pocket}\n${release}`,
    [`${prefix}_main_binary-amd64_Packages${extension}`]: packages,
  };
}

/** An rpm header from `{ tag: value }`, where a value is a string, a number or an array of either. */
export function rpmHeader(tags) {
  const words = (...numbers) => Buffer.from(new Uint32Array(numbers).buffer).swap32();
  const index = [];
  let data = Buffer.alloc(0);
  for (const [tag, value] of Object.entries(tags)) {
    const values = [value].flat();
    const numeric = typeof values[0] === 'number';
    index.push(words(Number(tag), numeric ? 4 : Array.isArray(value) ? 8 : 6, data.length, values.length));
    data = Buffer.concat([data, numeric ? words(...values) : Buffer.from(`${values.join('\0')}\0`)]);
  }
  return Buffer.concat([words(index.length, data.length), ...index, data]);
}
