import { expect } from 'chai';
import { inventoryCsv } from '#framework/inventory/formats/csv.js';
import { inventoryHtml } from '#framework/inventory/formats/html.js';
import { inventoryJson } from '#framework/inventory/formats/json.js';
import { inventoryMif } from '#framework/inventory/formats/mif.js';
import { inventoryMof } from '#framework/inventory/formats/mof.js';
import { toJson } from '#framework/model/json.js';
import { decodeText } from '#framework/model/text.js';
import { compileMof } from '#framework/mof/compile.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { plainSnapshot, readCsv, readSnapshot } from './support.js';

const mapValues = (record, convert) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value)]));
const known = (row) => Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null));
const unquote = (token) =>
  token
    .slice(1, -1)
    .replace(/\\(\d{3}|.)/g, (_, code) =>
      code.length > 1 ? String.fromCharCode(Number.parseInt(code, 8)) : ({ n: '\n', r: '\r', t: '\t' }[code] ?? code),
    );

/** The blocks of a MIF file as `{ kind, blocks, rows, ...statements }`. */
function mifBlocks(text) {
  const tokens = text.match(/\/\/.*|"(?:[^"\\\n]|\\.)*"|[{},=]|[^\s{},=]+/g).filter((token) => !token.startsWith('//'));
  const open = [{ blocks: [] }];
  for (let at = 0; at < tokens.length; ) {
    const token = tokens[at++];
    const current = open.at(-1);
    if (token === 'Start') {
      open.push({ kind: tokens[at++], blocks: [], rows: [] });
      current.blocks.push(open.at(-1));
    } else if (token === 'End') expect(tokens[at++]).to.equal(open.pop().kind);
    else if (token === '{') {
      const end = tokens.indexOf('}', at);
      current.rows.push(tokens.slice(at, end).filter((each) => each !== ','));
      at = end + 1;
    } else {
      expect(tokens[at++], token).to.equal('=');
      current[token] = tokens[at++];
    }
  }
  expect(open).to.have.length(1);
  return open[0].blocks[0].blocks;
}

/** The rows of each group. A word of an enumeration becomes its code, and the two keywords become symbols. */
export function readMif(chunks) {
  const blocks = mifBlocks(decodeText(Buffer.concat([...chunks])).text);
  const value = ({ Type }, token) => {
    if (token === 'unknown' || token === 'unsupported') return Symbol.for(token);
    if (Type.startsWith('Integer')) return String(BigInt(token));
    if (!Type.startsWith('"')) return unquote(token);
    const enumeration = blocks.find(({ kind, Name }) => kind === 'Enum' && Name === Type);
    return Object.keys(enumeration).find((code) => enumeration[code] === token);
  };
  const groups = blocks.filter(({ ID }) => ID);
  expect(groups.map(({ ID }) => Number(ID))).to.eql(groups.map((_, index) => index + 1));
  return Object.fromEntries(
    groups.map((group) => {
      const attributes = blocks.find(({ kind, Class }) => kind === 'Group' && Class === group.Class).blocks;
      const rows = group.kind === 'Table' ? group.rows : [attributes.map(({ Value }) => Value)];
      const read = (row) =>
        Object.fromEntries(attributes.map((each, at) => [unquote(each.Name), value(each, row[at])]));
      return [unquote(group.Name), rows.map(read)];
    }),
  );
}

async function readMof(text) {
  const classes = {};
  const onInstance = (instance) => {
    classes[instance.className] ??= [];
    classes[instance.className].push(known(toJson(instance)));
    return false;
  };
  const options = { namespace: 'test/archive', existing: 'keep', onInstance };
  const report = await openMemoryRepository().change((draft) => compileMof(draft, [{ name: 'a.mof', text }], options));
  expect(report.warnings).to.eql([]);
  return classes;
}

/** The number of rows in each class's table, and the text of all cells. */
function readHtml(html) {
  const tags = new Set(html.match(/(?<=<)\w+/g));
  expect([...tags].filter((tag) => /^(?:script|link|img|iframe|a|object)$/.test(tag))).to.eql([]);
  const tables = [...html.matchAll(/<summary>[^<]*: (\w+) \(\d+\)<\/summary>.*?<tbody>(.*?)<\/tbody>/gs)];
  const decode = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  return {
    counts: Object.fromEntries(tables.map(([, className, body]) => [className, body.split('<tr>').length - 1])),
    cells: new Set(html.match(/(?<=<td>)[^<]*/g).map(decode)),
  };
}

/** Writes an inventory in each format, reads it back, and holds every value against the snapshot. */
export async function checkFormats(inventory, declarations) {
  const snapshot = plainSnapshot(inventory);
  const written = (format, option) => [...format(inventory.snapshot, option)].join('');
  expect(readSnapshot(written(inventoryJson))).to.eql(snapshot);
  for (const indent of [0, 2])
    expect(written(inventoryJson, indent)).to.equal(`${JSON.stringify(snapshot, null, indent)}\n`);
  expect(await readMof(written(inventoryMof, declarations))).to.eql(
    mapValues(snapshot.classes, (rows) => rows.map(known)),
  );
  const lines = readCsv(written(inventoryCsv, declarations));
  const csv = new Map(lines.map((line) => [`${line.Class} ${line.Instance} ${line.Property}`, line.Value]));
  const mif = readMif(inventoryMif(inventory, declarations));
  const html = readHtml(written(inventoryHtml, declarations));
  expect(html.counts).to.eql(mapValues(snapshot.classes, (rows) => rows.length));
  const wrong = [];
  for (const [className, rows] of Object.entries(snapshot.classes)) {
    for (const [index, row] of rows.entries()) {
      for (const [name, value] of Object.entries(row)) {
        const place = `${className} ${index + 1} ${name}`;
        const text = value === null ? undefined : [value].flat().join(', ');
        const inMif = mif[className][index][name];
        if (csv.get(place)?.replaceAll("'", '') !== text?.replaceAll("'", '')) wrong.push(`csv ${place}`);
        if (value === null ? typeof inMif !== 'symbol' : typeof inMif !== 'string') wrong.push(`mif ${place}`);
        if (value === null || Array.isArray(value)) continue;
        if (inMif !== String(typeof value === 'boolean' ? Number(value) : value)) wrong.push(`mif ${place}`);
        if (/^(?:Name|Model|SerialNumber)$/.test(name) && value && !html.cells.has(value)) wrong.push(`html ${place}`);
      }
    }
  }
  expect(wrong).to.eql([]);
}
