import { expect } from 'chai';
import iconv from 'iconv-lite';
import { readText } from '#framework/inventory/files.js';
import { parseHostList } from '#framework/inventory/fleet/host-list.js';
import { failureOf } from '../support/server.js';
import { saved } from './support.js';

const CLEAN = 'localhost\n127.0.0.2:15989\n::1\n';
const ADDRESSES = ['https://localhost:5989', 'https://127.0.0.2:15989', 'https://[::1]:5989'];
const read = async (content) => parseHostList(await readText(saved(content)), 'hosts');

describe('a host list', () => {
  const forms = {
    'plain lines': CLEAN,
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'UTF-16 with tabs': Buffer.from(
      '\ufeffRack\tHost\r\n1\tlocalhost\r\n2\t127.0.0.2:15989\r\n3\t[::1]\r\n',
      'utf16le',
    ),
    'Latin-1 with semicolons and commas': Buffer.from(
      'Ort;Host name\nKöln, 1;localhost\nx;127.0.0.2:15989\n;::1',
      'latin1',
    ),
    'a title, blank rows and a port column':
      'Servers,,\n,,\nName,IP address,Port\na,localhost,\n,,\nb,127.0.0.2,15989\nc,::1,\n',
    'a title over plain lines': `Our servers in 2026\n\n${CLEAN}`,
    'a title in GBK': iconv.encode(`服务器\n${CLEAN}`, 'gbk'),
    'a title of one word with an accent': `Übersicht\n${CLEAN}`,
    'remarks in GBK': iconv.encode('机房,host\n北京,localhost\n上海,127.0.0.2:15989\n東京,::1\n', 'gbk'),
    'ports as decimals': 'host,port\nlocalhost,\n127.0.0.2,15989.0\n::1,5989.0\n',
    'a title over one heading': `Servers\nHost\n${CLEAN}`,
    'a heading that repeats': 'host\nlocalhost\nhost\n127.0.0.2:15989\n::1',
    comments: '# all, "really\nlocalhost  # first, of three\n  # 127.0.0.9\n127.0.0.2:15989\t# second\n::1\n',
    'duplicates in other spellings': `${CLEAN}LOCALHOST.\nhttps://localhost:5989/cimom\n[0:0:0:0:0:0:0:1]:5989\n`,
    "quotes and Excel's separator hint":
      'sep=;\n"Host";"Note"\n"localhost";"a\nb"\n"127.0.0.2:15989";""\n" ::1 ";"x;y"\n',
    'ports and remarks without headings': 'localhost;5989\n127.0.0.2;15989\n::1;rack four\n',
  };
  for (const [form, content] of Object.entries(forms)) {
    it(`is read with ${form}`, async () => expect((await read(content)).addresses).to.eql(ADDRESSES));
  }

  it('takes the scheme from a column or a URL', async () => {
    const { addresses } = await read('host,scheme\nlocalhost,HTTP\nhttp://127.0.0.2:80/other,\n');
    expect(addresses).to.eql(['http://localhost:5988', 'http://127.0.0.2:80/other']);
  });

  it('says which lines it passed over', async () => {
    expect((await read(`Our servers\nServer\n${CLEAN}`)).notes).to.eql([
      'hosts:1: taken for a title',
      'hosts:2: taken for a heading',
    ]);
  });

  it('makes no host of text in another encoding', async () => {
    for (const [encoding, name] of [
      ['gbk', '数据库'],
      ['win1251', 'сервер'],
      ['shiftjis', 'さーばです'],
    ]) {
      const error = await failureOf(read(iconv.encode(`localhost\n${name}.test\n`, encoding)));
      expect(error.message, encoding).to.match(/^hosts:2: .*save the file as UTF-8/);
    }
  });

  it('names the line of a fault', () => {
    const faults = {
      'localhost\n\n127.0.0.1 127.0.0.2': 'hosts:3: "127.0.0.1 127.0.0.2" is not a host',
      'localhost\n127.0.0.1,127.0.0.2': 'hosts:2: it is not clear which cell',
      'localhost\n127.0.0.300': 'hosts:2: "127.0.0.300" is not a host',
      'localhost\n127.0.0.010': 'hosts:2: "127.0.0.010" is not a host',
      '127.0.0.0/24': 'hosts:1: "127.0.0.0/24" is not a host',
      'ftp://localhost': 'hosts:1: "ftp://localhost" is not a host',
      'localhost\n“localhost”': 'URL: “ is a typographic quote',
      'localhost\ndb–2.test': 'URL: – is a typographic dash',
      'köln.test\nlocalhost': 'URL: write it in ASCII',
      'localhost:70000': 'hosts:1: the port "70000"',
      'host,rack\nlocalhost,1\n,2': 'hosts:3: the row names no host',
      'localhost\n"127.0.0.2\n::1\n': 'hosts:2: a quotation mark is not closed',
      'https://me:s3cret@localhost': /^hosts:1: a host list holds no credentials(?!.*s3cret)/,
      '# nothing\n': 'hosts names no host',
    };
    for (const [text, message] of Object.entries(faults))
      expect(() => parseHostList(text, 'hosts'), text).to.throw(message);
  });
});
