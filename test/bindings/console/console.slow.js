import { expect } from 'chai';
import { CimInstance } from 'cimbal/client';
import { launchBrowser } from '../../support/browser.js';
import { fixture, modulePath } from '../../support/modules.js';
import { eventually, startServer } from '../../support/server.js';

const MARKUP = '<script>document.title = "run"</script>';

describe('the console in a browser', function () {
  this.timeout(120_000);
  let browser;
  let server;
  let page;
  let problems;

  before(async function () {
    browser = await launchBrowser(this);
    server = await startServer({ enableHttpsConnection: true, enableHttpConnection: false });
    await Promise.all([
      server.addUser('ada', 'admin', 'secret-a'),
      server.addUser('rita', 'reader', 'secret-r'),
      server.drop('garden.mjs', fixture('garden.mjs'), 'Garden'),
      server.drop('streams.mjs', fixture('streams.mjs'), 'Streams'),
    ]);
  });
  after(() => Promise.all([browser?.close(), server?.stop()]));

  afterEach(async () => {
    await page.context().close();
    expect(problems).to.eql([]);
  });

  /** Answers the browser's own login prompt. The certificate is the server's self-signed one. */
  async function open(place, username = 'ada', password = 'secret-a') {
    const context = await browser.newContext({ httpCredentials: { username, password }, ignoreHTTPSErrors: true });
    page = await context.newPage();
    problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
    page.on('request', (request) => request.url().startsWith(server.httpsUrl) || problems.push(request.url()));
    return page.goto(`${server.httpsUrl}/console#/${place}`);
  }
  const role = (kind, name) => page.getByRole(kind, { name, exact: true });
  // The whole title: cards fill in any order, and "System" is also part of "File systems".
  const card = (title) => page.locator(`.card:has(> h2:text-is("${title}"))`);
  const sees = (text, within = page) => within.getByText(text).first().waitFor();
  const water = () => server.client.invokeMethod('Garden_Plant.Id="rose"', 'Water', { Litres: 17 });

  async function expectMarkupAsText(within) {
    await sees(MARKUP, within);
    expect(await page.locator('main :is(script, img)').count()).to.equal(0);
    expect(await page.title()).not.to.equal('run');
  }

  it('keeps out a wrong password', async () => {
    expect((await open('overview', 'ada', 'wrong')).status()).to.equal(401);
  });

  it('logs in, and leads from the system to a processor', async () => {
    await open('');
    await sees('ada', page.locator('header'));
    await card('System').locator('dt:text-is("Name") + dd a').click();
    const devices = page.locator('details', { hasText: 'IBM_SystemDevice' });
    await devices.waitFor();
    if ((await devices.getAttribute('open')) === null) await devices.locator('summary').click();
    await devices.locator('h3:text-is("IBMi_Processor") + ul a').first().click();
    await sees('Central Processor', card('Properties'));
    await page.goBack();
    await sees('IBMOS400_ComputerSystem', page.locator('.heading'));
  });

  it('finds a class and an instance by keyboard alone, and shows markup as text', async () => {
    await open('classes');
    await role('heading', 'Browse').waitFor();
    await page.keyboard.type('/garden_plant\n');
    await role('link', 'Id="rose"').waitFor();
    await page.keyboard.type('/Height = 40\n');
    await role('link', 'Id="oak"').waitFor({ state: 'detached' });
    await role('link', 'Id="rose"').waitFor();
    await eventually(async () => {
      await page.keyboard.press('Tab');
      return (await page.evaluate(() => document.activeElement.textContent)) === 'Id="rose"';
    });
    await page.keyboard.press('Enter');
    await role('heading', 'Id="rose"').waitFor();
    await expectMarkupAsText(card('Properties'));
    await sees('18446744073709551615');
    await role('link', 'Id="oak"').waitFor();
  });

  it('lets no script make markup of text', async () => {
    await open('modules');
    const attempt = () => {
      try {
        document.body.innerHTML = '<b>bold</b>';
      } catch (error) {
        return error.message;
      }
    };
    expect(await page.evaluate(attempt)).to.include('TrustedHTML');
  });

  it('pages through a long list', async () => {
    await open('class?name=Stream_Endless');
    await role('button', 'Show more').click();
    await role('link', 'Id="99"').waitFor();
    expect(await page.evaluate(() => document.activeElement.textContent)).to.equal('Id="50"');
  });

  it('shows the cause of a failure', async () => {
    await open('class?name=No_Class');
    await sees('No_Class', page.getByRole('alert'));
  });

  it('disables and enables a module, and shows its log', async () => {
    const status = () => server.client.getProperty(modulePath('Garden'), 'OperationalStatus');
    await open('modules');
    await role('button', 'Disable Garden').click();
    await sees('Disabled', page.getByRole('row', { name: 'Garden' }));
    expect(await status()).to.eql([10]);
    await page.keyboard.press('Enter');
    await role('button', 'Disable Garden').waitFor();
    expect(await status()).to.eql([2]);
    await water();
    await eventually(() => server.log().includes('watered'));
    await role('link', 'Garden').click();
    await expectMarkupAsText(card('Log'));
  });

  it('offers a reader no control and no log', async () => {
    await open('module?name=Garden', 'rita', 'secret-r');
    await sees('Only administrators see the log');
    expect(await page.getByRole('button').count()).to.equal(0);
  });

  it('shows an indication as it arrives', async () => {
    await open('indications');
    await page.getByLabel('Query').fill('SELECT * FROM Garden_Watered');
    await role('button', 'Listen').click();
    await page.getByText('Listening', { exact: true }).waitFor();
    await water();
    await sees('Garden_Watered', page.getByRole('log'));
    await expectMarkupAsText(page.getByRole('log'));
    await role('button', 'Stop').click();
    await eventually(async () => (await server.client.getProperty('Garden_Gate.Id="gate"', 'Listeners')) === 0);
  });

  it('lists a stored subscription', async () => {
    const create = (className, properties) =>
      server.client.createInstance(CimInstance.from(className, properties), { namespace: 'root/PG_InterOp' });
    const Query = 'SELECT Litres FROM Garden_Watered';
    const Filter = await create('CIM_IndicationFilter', {
      Name: MARKUP,
      Query,
      QueryLanguage: 'WQL',
      SourceNamespace: 'root/cimv2',
    });
    const Destination = `${server.httpsUrl}/CIMListener/garden`;
    const Handler = await create('CIM_ListenerDestinationCIMXML', { Name: 'gardener', Destination });
    const subscription = await create('CIM_IndicationSubscription', { Filter, Handler });
    await open('indications');
    for (const text of [Query, Destination, 'Enabled']) await sees(text, card('Subscriptions'));
    await expectMarkupAsText(card('Subscriptions'));
    await server.client.deleteInstance(subscription);
  });

  it('draws metrics, and keeps the choice of charts in its address', async () => {
    await open('metrics?show=MDOS04');
    await card('Free physical memory').getByRole('img').waitFor();
    await page.getByLabel('Metric').selectOption('MDOS02');
    await role('button', 'Add chart').click();
    const line = card('Number of processes').locator('polyline');
    await eventually(async () => (await line.getAttribute('points')).split(' ').length > 1, 90_000);
    await role('button', 'Remove Free physical memory').click();
    expect(page.url()).to.match(/#\/metrics\?show=MDOS02$/);
  });
});
