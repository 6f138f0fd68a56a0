import assert from 'node:assert/strict';
import { escapeXml, parseXml, readInstance, readPath } from '#framework/cimxml/index.js';
import {
  formatAcceptLanguage,
  formatContentLanguage,
  parseAcceptLanguage,
  parseContentLanguage,
} from '#framework/model/languages.js';

const instanceOf = (properties) => readInstance(parseXml(`<INSTANCE CLASSNAME="A">${properties}</INSTANCE>`));
const pathOf = (keys) => readPath(parseXml(`<INSTANCENAME CLASSNAME="A">${keys}</INSTANCENAME>`));
const key = (name, attributes, text) =>
  `<KEYBINDING NAME="${name}"><KEYVALUE ${attributes}>${text}</KEYVALUE></KEYBINDING>`;

describe('reading CIM-XML', () => {
  it('takes a byte-order mark, indentation, comments and CDATA', () => {
    const text = `\ufeff<?xml version='1.0'?>\r\n<INSTANCE CLASSNAME='A'>\r\n <!-- b -->
      <PROPERTY NAME="S" TYPE="string"><VALUE> a<![CDATA[<&]]>&#x41;</VALUE></PROPERTY>
      <PROPERTY NAME="N" TYPE="uint8"><VALUE>\n 0x1F \n</VALUE></PROPERTY></INSTANCE>`;
    assert.deepEqual(readInstance(parseXml(text)).properties, { S: ' a<&A', N: 31 });
  });

  it('reads keys that have no TYPE or no name', () => {
    const numeric = 'VALUETYPE="numeric"';
    const keys = [key('N', numeric, 7), key('L', numeric, 2n ** 64n - 1n), key('B', 'VALUETYPE="boolean"', 'true')];
    assert.deepEqual(pathOf(keys.join('') + key('S', '', '007')).keys, { N: 7, L: 2n ** 64n - 1n, B: true, S: '007' });
    assert.deepEqual(pathOf('<KEYVALUE>x</KEYVALUE>').keys, { '': 'x' });
  });

  it('knows an embedded object by its attribute in either spelling, or by its qualifier', () => {
    const value = `<VALUE>${escapeXml('<INSTANCE CLASSNAME="B"></INSTANCE>')}</VALUE>`;
    const qualifier = '<QUALIFIER NAME="EmbeddedObject" TYPE="boolean"><VALUE>true</VALUE></QUALIFIER>';
    for (const rest of [' EmbeddedObject="instance">', ' EMBEDDEDOBJECT="object">', `>${qualifier}`]) {
      assert.equal(instanceOf(`<PROPERTY NAME="P" TYPE="string"${rest}${value}</PROPERTY>`).get('P').className, 'B');
    }
  });

  it('names the property whose value does not fit', () => {
    assert.throws(() => instanceOf('<PROPERTY NAME="N" TYPE="uint8"><VALUE>256</VALUE></PROPERTY>'), {
      status: 'INVALID_PARAMETER',
      message: /^A\.N: 256 does not fit uint8/,
    });
  });

  it('refuses a key that is given twice', () => {
    assert.throws(() => pathOf(key('Id', '', 'a') + key('ID', '', 'b')), /A\.ID is given twice/);
  });

  for (const [text, fault, message] of [
    ['<!DOCTYPE VALUE [<!ENTITY a "b">]><VALUE>&a;</VALUE>', 'request-not-valid', /DOCTYPE/],
    ['<VALUE>&a;</VALUE>', 'request-not-well-formed', /undefined entity/],
    ['<VALUE>&#0;</VALUE>', 'request-not-well-formed', /1:11/],
    ['<INSTANCE><CLASS/></INSTANCE>', 'request-not-valid', /cannot hold the element "CLASS"/],
    ['<INSTANCE>words</INSTANCE>', 'request-not-valid', /cannot hold text/],
    ['<INSTANCENAME><VALUE.REFERENCE>'.repeat(100_000), 'request-not-valid', /nest deeper/],
  ]) {
    it(`refuses ${text.slice(0, 40)}`, () => assert.throws(() => parseXml(text), { fault, message }));
  }

  it('refuses embedded instances that nest too deeply', () => {
    let properties = '';
    for (let level = 0; level < 17; level++) {
      const inner = escapeXml(`<INSTANCE CLASSNAME="A">${properties}</INSTANCE>`);
      properties = `<PROPERTY NAME="P" TYPE="string" EmbeddedObject="instance"><VALUE>${inner}</VALUE></PROPERTY>`;
    }
    assert.throws(() => instanceOf(properties), /nest deeper than 16/);
  });
});

describe('language lists', () => {
  it('orders by quality, keeps the order of equals and drops refusals', () => {
    const list = 'fr;q=0.5, de-CH ,, en ; Q=1.000, *;q=0.1, es;q=0, x-klingon;q=0.5';
    assert.deepEqual(parseAcceptLanguage(list), ['de-CH', 'en', 'fr', 'x-klingon', '*']);
  });

  it('keeps the order of a list of any length', () => {
    const tags = Array.from({ length: 40 }, (_, index) => `en-${40 - index}`);
    assert.deepEqual(parseAcceptLanguage(formatAcceptLanguage(tags)), tags);
    assert.equal(formatAcceptLanguage(['de', 'en']), 'de, en;q=0.9');
  });

  it('refuses what is no tag or no quality', () => {
    for (const list of ['en;q=2', 'en;q=banana', 'en;q=1;q=1'])
      assert.throws(() => parseAcceptLanguage(list), /quality/);
    assert.throws(() => parseAcceptLanguage('en_US'), /"en_US" is not a language tag/);
    assert.throws(() => parseContentLanguage('en, *'), /"\*" is not a language tag/);
    assert.throws(() => formatContentLanguage(['en\r\nX: y']), /not a language tag/);
  });
});
