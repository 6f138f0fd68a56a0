/** Makers of memory modules by JEP106 code: the number of continuation bytes, then the identifier with its parity. */
const MAKERS: ReadonlyMap<number, string> = new Map([
  [0x00_2c, 'Micron'],
  [0x00_54, 'Hewlett-Packard'],
  [0x00_89, 'Intel'],
  [0x00_a4, 'IBM'],
  [0x00_ad, 'SK Hynix'],
  [0x00_c1, 'Infineon'],
  [0x00_ce, 'Samsung'],
  [0x00_da, 'Winbond'],
  [0x01_40, 'Viking'],
  [0x01_4f, 'Transcend'],
  [0x01_7a, 'Apacer'],
  [0x01_91, 'Dataram'],
  [0x01_94, 'Smart Modular'],
  [0x01_98, 'Kingston'],
  [0x01_ba, 'PNY'],
  [0x01_ce, 'Unigen'],
  [0x02_9e, 'Corsair'],
  [0x02_b5, 'SpecTek'],
  [0x02_fe, 'Elpida'],
  [0x03_0b, 'Nanya'],
  [0x03_16, 'Netlist'],
  [0x03_25, 'Kingmax'],
  [0x03_94, 'Mushkin'],
  [0x03_da, 'Swissbit'],
  [0x04_43, 'Ramaxel'],
  [0x04_cb, 'ADATA'],
  [0x04_cd, 'G.Skill'],
  [0x04_ef, 'Team Group'],
  [0x05_02, 'Patriot'],
  [0x05_51, 'Qimonda'],
  [0x05_9b, 'Crucial'],
  [0x05_ba, 'Virtium'],
  [0x05_f7, 'Avant'],
  [0x06_34, 'Super Talent'],
  [0x06_d3, 'Silicon Power'],
  [0x06_e3, 'ATP'],
  [0x06_f1, 'Innodisk'],
  [0x07_5d, 'Wilk Elektronik'],
  [0x08_1a, 'UniIC'],
  [0x08_98, 'Essencore'],
  [0x08_c8, 'Lenovo'],
  [0x09_83, 'Hewlett Packard Enterprise'],
  [0x09_cd, 'Longsys'],
  [0x0a_76, 'Lexar'],
  [0x0a_91, 'CXMT'],
]);

/** `bank` is the number of continuation bytes, with or without its parity bit. */
export function jedecMaker(bank: number, id: number): string | undefined {
  return MAKERS.get(((bank & 0x7f) << 8) | id);
}

/**
 * The maker's name where firmware gives a code: `80CE`, `CE00`, `0x2C00`, `7F98000000000000`, or Dell's
 * `00AD04B300AD`, which begins with the module's maker. Any other text stays as it is.
 */
export function memoryMaker(text: string | undefined): string | undefined {
  const code = /^(?:unknown - \[)?(?:0x)?((?:[\da-f]{2}){2,8})\]?$/i.exec(text ?? '')?.[1];
  if (code === undefined) return text;
  const bytes = Buffer.from(code, 'hex');
  const continuations = bytes.findIndex((byte) => byte !== 0x7f);
  const [first = 0, second = 0] = bytes;
  if (continuations > 0) return jedecMaker(continuations, bytes.readUInt8(continuations)) ?? text;
  return jedecMaker(first, second) ?? jedecMaker(second, first) ?? text;
}
