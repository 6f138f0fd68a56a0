import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { launchBrowser } from '../../support/browser.js';
import { fixture, modulePath } from '../../support/modules.js';
import { startServer } from '../../support/server.js';

const NOTE = 'Site_Note.Id="kept"';
const DELETE_XML = `<?xml version="1.0"?><CIM CIMVERSION="2.0" DTDVERSION="2.0"><MESSAGE ID="1" PROTOCOLVERSION="1.0">
<SIMPLEREQ><IMETHODCALL NAME="DeleteInstance"><LOCALNAMESPACEPATH><NAMESPACE NAME="root"/><NAMESPACE NAME="cimv2"/>
</LOCALNAMESPACEPATH><IPARAMVALUE NAME="InstanceName"><INSTANCENAME CLASSNAME="Site_Note"><KEYBINDING NAME="Id">
<KEYVALUE>kept</KEYVALUE></KEYBINDING></INSTANCENAME></IPARAMVALUE></IMETHODCALL></SIMPLEREQ></MESSAGE></CIM>`;
const DELETE_SOAP = `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"
 xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing" xmlns:w="http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd">
<s:Header><a:To>/wsman</a:To><a:Action>http://schemas.xmlsoap.org/ws/2004/09/transfer/Delete</a:Action>
<a:MessageID>uuid:1</a:MessageID>
<a:ReplyTo><a:Address>http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous</a:Address></a:ReplyTo>
<w:ResourceURI>http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2/Site_Note</w:ResourceURI>
<w:SelectorSet><w:Selector Name="Id">kept</w:Selector></w:SelectorSet></s:Header><s:Body/></s:Envelope>`;

const JSON_TYPE = { 'Content-Type': 'application/json' };
const CIM_HEADERS = {
  'Content-Type': 'application/xml',
  CIMOperation: 'MethodCall',
  CIMMethod: 'DeleteInstance',
  CIMObject: 'root/cimv2',
};

/** Requests that change something when the server's own page sends them. */
const CHANGES = [
  { path: '/api/classes/Site_Note/instances', method: 'POST', headers: JSON_TYPE, body: '{"Id":"new"}' },
  { path: '/api/instances/Site_Note.Id=kept', method: 'PATCH', headers: JSON_TYPE, body: '{"Text":"changed"}' },
  { path: '/api/instances/Site_Note.Id=kept', method: 'DELETE' },
  { path: '/api/modules/Garden/disable', method: 'POST', headers: JSON_TYPE },
  { path: '/cimom', method: 'POST', headers: CIM_HEADERS, body: DELETE_XML },
  { path: '/wsman', method: 'POST', headers: { 'Content-Type': 'application/soap+xml' }, body: DELETE_SOAP },
];

/** Runs in the page: sends each request in every way that a page can. */
async function sendAll({ base, changes }) {
  for (const { path, ...request } of changes) {
    for (const mode of ['cors', 'no-cors']) {
      await fetch(base + path, { ...request, mode, credentials: 'include' }).catch(() => {});
    }
    const frame = Object.assign(document.createElement('iframe'), { name: `frame${frames.length}` });
    const form = Object.assign(document.createElement('form'), {
      action: base + path,
      method: 'post',
      enctype: 'text/plain',
      target: frame.name,
    });
    // A form sends name=value, so the body is split at one of its own equals signs.
    const [name, ...value] = (request.body ?? '').replace('"new"', '"a=b"').split('=');
    form.append(Object.assign(document.createElement('textarea'), { name, value: value.join('=') }));
    document.body.append(frame, form);
    await new Promise((resolve) => {
      frame.onload = resolve;
      form.submit();
    });
  }
}

for (const enableAuthentication of [true, false]) {
  describe(`another site's page, with enableAuthentication=${enableAuthentication}`, function () {
    this.timeout(120_000);
    let browser;
    let server;
    let site;
    let page;

    const state = async () => ({
      notes: await server.client
        .enumerateInstances('Site_Note')
        .map(({ properties }) => properties)
        .toArray(),
      status: await server.client.getProperty(modulePath('Garden'), 'OperationalStatus'),
    });
    const UNCHANGED = { notes: [{ Id: 'kept', Text: 'as it was' }], status: [2] };
    const restore = () => server.compile('instance of Site_Note { Id = "kept"; Text = "as it was"; };');

    before(async function () {
      browser = await launchBrowser(this);
      server = await startServer({ enableAuthentication });
      await server.addUser('ada', 'admin', 'secret-a');
      await server.drop('garden.mjs', fixture('garden.mjs'), 'Garden');
      await server.compile('class Site_Note { [Key] string Id; string Text; };');
      await restore();
      site = createServer((_request, response) => response.setHeader('Content-Type', 'text/html').end('<body>'));
      await once(site.listen(0, '127.0.0.1'), 'listening');
      page = await browser.newPage();
      // The browser remembers the password, and from now on adds it by itself.
      await page.goto(`${server.httpUrl.replace('//', '//ada:secret-a@')}/console#/modules`);
      await page.getByRole('link', { name: 'Garden' }).waitFor();
    });
    after(() => Promise.all([browser?.close(), server?.stop(), site?.close()]));

    async function expectRefused(base) {
      const statuses = new Map();
      const record = (response) => statuses.set(response.url(), response.status());
      page.on('response', record);
      await page.evaluate(sendAll, { base, changes: CHANGES });
      page.off('response', record);
      expect(await state()).to.eql(UNCHANGED);
      // It must be the server that refuses, and not a setting of this browser.
      for (const { path } of CHANGES) expect(statuses.get(base + path), path).to.be.within(400, 499);
    }

    for (const host of ['other.test', '127.0.0.1']) {
      it(`changes nothing from ${host}`, async () => {
        await page.goto(`http://${host}:${site.address().port}`);
        await expectRefused(server.httpUrl);
      });
    }

    it('cannot subscribe, or put the console in a frame', async () => {
      await page.goto(`http://127.0.0.1:${site.address().port}`);
      const embed = (src) =>
        new Promise((onload) => document.body.append(Object.assign(document.createElement('iframe'), { src, onload })));
      await page.evaluate(embed, `${server.httpUrl}/console`);
      expect(await page.frames()[1].locator('nav').count()).to.equal(0);
      const url = `${server.httpUrl}/api/indications?query=SELECT * FROM Garden_Watered`;
      const [response] = await Promise.all([
        page.waitForResponse(/indications/),
        page.evaluate((target) => location.assign(target), url),
      ]);
      expect(response.status()).to.equal(403);
      await page.waitForURL(/indications/);
    });

    // The browser has no password for such a name, so this matters only where none is needed.
    if (!enableAuthentication) {
      it("changes nothing under a name of its own that leads to the server's address", async () => {
        const base = server.httpUrl.replace('127.0.0.1', 'other.test');
        await page.goto(`${base}/any-page`);
        await expectRefused(base);
      });
    }

    it("sends requests that do work from the server's own page", async () => {
      await page.goto(`${server.httpUrl}/console`);
      const send = ({ path, ...request }) => fetch(location.origin + path, request).then((response) => response.text());
      for (const change of CHANGES.filter(({ path }) => enableAuthentication || !path.includes('modules'))) {
        const before = await state();
        const reply = await page.evaluate(send, change);
        expect(await state(), `${change.path}: ${reply}`).not.to.eql(before);
        await server.client.getInstance(NOTE).catch(restore);
      }
    });
  });
}
