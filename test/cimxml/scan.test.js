import assert from 'node:assert/strict';
import fc from 'fast-check';
import { envelope } from '#framework/cimxml/message.js';
import { XmlParser } from '#framework/cimxml/parse.js';
import { PlainScanner } from '#framework/cimxml/scan.js';
import { instanceXml } from '#framework/cimxml/write.js';
import { mutate, randomSource } from '../fuzz/mutate.js';
import { forAll, instance } from '../support/arbitraries.js';

const { start, end } = envelope('IMETHODRESPONSE', 'EnumerateInstances', '1 & 2');
const reply = (content) => `${start}<IRETURNVALUE>${content}</IRETURNVALUE>${end}`;

/** The tree and results, or the refusal. */
function outcome(xml, pieceLength) {
  const results = [];
  try {
    const parser = new XmlParser((element) => results.push(element));
    for (let at = 0; at < xml.length; at += pieceLength) parser.write(xml.slice(at, at + pieceLength));
    return JSON.stringify([parser.end(), results]);
  } catch (error) {
    assert.equal(error.name, 'XmlError');
    return `${error.fault}: ${error.message}`;
  }
}

function bySaxesAlone(xml) {
  const { scan } = PlainScanner.prototype;
  PlainScanner.prototype.scan = () => 0;
  try {
    return outcome(xml, xml.length);
  } finally {
    PlainScanner.prototype.scan = scan;
  }
}

function assertAsSaxes(xml, pieceLength) {
  const expected = bySaxesAlone(xml);
  assert.equal(outcome(xml, xml.length), expected, xml);
  // Saxes itself finds stray text outside the root at the end of a piece, so that position depends on the cuts.
  const unplaced = (text) => text.replace(/\d+:\d+: (?=text data outside)/, '');
  assert.equal(unplaced(outcome(xml, pieceLength)), unplaced(expected), xml);
}

describe('the XML scanner', () => {
  it('reads a plain message to its end by itself', () => {
    const xml = reply(
      `<INSTANCE CLASSNAME='é'>\n\t<PROPERTY  NAME="a&#32;" ><VALUE>&lt;&#x41;></VALUE></PROPERTY></INSTANCE>`,
    );
    const events = [];
    const scanner = new PlainScanner({
      open: (name, attributes) => events.push([name, { ...attributes }]),
      text: (text) => events.push(text),
      close: () => {},
    });
    assert.equal(scanner.scan(xml), xml.length);
    assert.deepEqual(events.slice(5), [
      ['INSTANCE', { CLASSNAME: 'é' }],
      '\n\t',
      ['PROPERTY', { NAME: 'a ' }],
      ['VALUE', {}],
      '<A>',
    ]);
  });

  it('gives what saxes gives for any instance, however it is cut', () => {
    forAll(fc.tuple(instance, fc.integer({ min: 1, max: 400 })), ([each, pieceLength]) =>
      assertAsSaxes(reply(instanceXml(each)), pieceLength),
    );
  });

  it('gives what saxes gives for unusual and faulty XML', () => {
    const values = [
      '<![CDATA[<]]>',
      '<!-- -->',
      '<?a b?>',
      ']]>',
      '&',
      '&a;',
      '&#0;',
      '&#31;',
      '&#13;',
      '&#xD800;',
      '&#X41;',
      '\r\n',
      '\0',
      '😀',
      '\ufffe',
      'x'.repeat(70_000),
    ];
    const attributes = [
      'A="1" A="2"',
      'A="1"B="2"',
      'A = "1"',
      'A="\t\n"',
      'A="<"',
      'A=">"',
      'A',
      'A=1',
      'a:b="1"',
      '__proto__="1"',
      'constructor="1"',
      '/ ',
    ];
    const documents = [
      ...values.map((value) => reply(`<VALUE>a</VALUE>\n<VALUE>a${value}b</VALUE >`)),
      ...attributes.map((attribute) => reply(`<CLASSNAME ${attribute}/>`)),
      ...[
        '',
        ' ',
        '<CIM>',
        '<CIM/>x',
        '<CIM/><CIM/>',
        '<CIM/><!-- -->',
        '<CIM></CIMX>',
        '<CIM/></CIM>',
        '\ufeff<CIM/>',
      ],
      ...[' <?xml version="1.0"?>', '<?xml version="1.1"?>', '<!DOCTYPE CIM>'].map((prolog) => `${prolog}<CIM/>`),
    ];
    for (const xml of documents) for (const pieceLength of [1, 7, 150]) assertAsSaxes(xml, pieceLength);
  });

  it('gives what saxes gives for damaged messages', () => {
    const random = randomSource(1);
    const property =
      '\n<PROPERTY NAME="A" TYPE="string"><VALUE>a &amp; b&#10;</VALUE></PROPERTY><PROPERTY NAME=\'B\'/>';
    const seed = Buffer.from(reply(`<INSTANCE CLASSNAME="A_B">${property}</INSTANCE>`));
    for (let round = 0; round < 5000; round++) assertAsSaxes(mutate(seed, random).toString(), 1 + random(200));
  });
});
