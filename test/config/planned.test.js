import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { Home } from '#framework/config/home.js';
import { PlannedSettings } from '#framework/config/planned.js';
import { temporaryDirectory } from '../support/files.js';

function settingsOf(text, encoding) {
  const planned = new PlannedSettings(new Home(temporaryDirectory()));
  writeFileSync(planned.path, iconv.encode(text, encoding));
  return planned.settings();
}

describe('the configuration file', () => {
  it('is read as people save it', () => {
    for (const encoding of ['utf8', 'utf16', 'latin1']) {
      const settings = settingsOf('LOGLEVEL = warning\r\nproviderDir="/srv/dé jà" # ours\r\n', encoding);
      expect(settings, encoding).to.eql({ logLevel: 'WARNING', providerDir: '/srv/dé jà' });
    }
  });

  it('names a path in typographic quotes or in another encoding', () => {
    expect(() => settingsOf('providerDir=“/srv”', 'utf8')).to.throw(/:1: .*“ is a typographic quote/);
    expect(() => settingsOf('# 风扇\nproviderDir=/风扇', 'gbk')).to.throw(/^[^\n]*:2: .*save the file as UTF-8$/);
  });
});
