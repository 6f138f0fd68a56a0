import { get, instancesOf } from './api.js';
import { card, facts, h, heading, later, link, note, table } from './dom.js';
import { bytes, datetime, healthBadge, instanceLink, number } from './values.js';

/** The most rows of a card. The class's own page has the rest. */
const ROWS = 8;

const of = (cell) => (instance) => cell(instance.properties);
const status = of(healthBadge);

function usage(free, total) {
  return [
    h('meter', { value: total - free, max: total, high: total * 0.9, optimum: 0 }),
    `${bytes(free)} free of ${bytes(total)}`,
  ];
}

/** The inventory: a title, a class and its columns. */
const PARTS = [
  [
    'Processors',
    'CIM_Processor',
    { Model: of((p) => p.Model), Cores: of((p) => p.NumberOfEnabledCores), Status: status },
  ],
  ['Disks', 'CIM_DiskDrive', { Model: of((p) => p.Model), Size: of((p) => bytes(p.Capacity)), Status: status }],
  [
    'Network ports',
    'CIM_NetworkPort',
    {
      Address: of(
        (p) => p.PermanentAddress && h('span.text', {}, p.PermanentAddress.toLowerCase().replace(/(..)(?!$)/g, '$1:')),
      ),
      Speed: of((p) => p.Speed > 0 && `${number(p.Speed / 1e9)}\u00a0Gbit/s`),
      Status: status,
    },
  ],
  [
    'File systems',
    'CIM_FileSystem',
    {
      Type: of((p) => p.FileSystemType),
      Source: of((p) => p.MountSource),
      Space: of((p) => p.FileSystemSize > 0 && p.AvailableSpace !== null && usage(p.AvailableSpace, p.FileSystemSize)),
    },
  ],
  [
    'Memory modules',
    'CIM_PhysicalMemory',
    {
      Size: of((p) => bytes(p.Capacity)),
      Type: of((p) => p.MemoryTypeName),
      Maker: of((p) => p.Manufacturer),
      Serial: of((p) => p.SerialNumber),
    },
  ],
];

export async function overviewPage(_query, signal) {
  const all = (className) => instancesOf(className, {}, signal);
  const systems = all('CIM_ComputerSystem');
  const parts = PARTS.map(([, className]) => all(className));
  const cards = PARTS.map(([title, className, columns], index) =>
    card(title, later(parts[index].then((items) => partTable(items, className, columns)))),
  );
  return [
    heading('Overview', 'What this host has, and how it is doing.'),
    h(
      'div.grid.inventory',
      {},
      card('System', later(systemFacts(systems, all('CIM_OperatingSystem'), all('CIM_BIOSElement')))),
      card('Health', later(health([systems, ...parts], get('/api/modules', {}, signal)))),
      cards,
    ),
  ];
}

function partTable(items, name, columns) {
  return [
    table(items.slice(0, ROWS), { Name: instanceLink, ...columns }, 'The host reports none.'),
    items.length > ROWS && note(link('class', { name }, `All ${items.length}`)),
  ];
}

async function systemFacts(...lists) {
  const [[system], [os], [bios]] = await Promise.all(lists);
  const [computer, running, firmware] = [system, os, bios].map((instance) => instance?.properties ?? {});
  const words = (...parts) => parts.filter(Boolean).join(' ');
  const { TotalVisibleMemorySize: total, FreePhysicalMemory: free } = running;
  return facts([
    ['Name', system && instanceLink(system)],
    ['Model', words(computer.Manufacturer, computer.MachineTypeModel)],
    ['Serial number', computer.SerialNumber],
    ['Firmware', words(firmware.Manufacturer, firmware.Version)],
    ['Operating system', os && instanceLink(os)],
    ['Started', datetime(running.LastBootUpTime)],
    ['Logical processors', computer.ActiveProcessors],
    ['Memory', total > 0 && free !== null && usage(free * 1024, total * 1024)],
  ]);
}

async function health(lists, listedModules) {
  const [results, { items: modules, refused }] = await Promise.all([Promise.allSettled(lists), listedModules]);
  const elements = results.flatMap(({ value = [] }) => value);
  const count = (test) => elements.filter(({ properties }) => test(properties.HealthState)).length;
  const ailing = elements.filter(({ properties }) => properties.HealthState > 5);
  const unread = results.filter(({ reason }) => reason).length;
  const down = modules.filter((module) => module.status !== 'ok').length + refused.length;
  const tile = (tone, figure, text) => h(`div.tile.${figure ? tone : 'plain'}`, {}, h('b', {}, figure), text);
  return [
    h(
      'div.tiles',
      {},
      tile(
        'good',
        count((state) => state === 5),
        'Parts that are OK',
      ),
      tile('bad', ailing.length, 'Parts that need attention'),
      tile(
        'plain',
        count((state) => !state),
        'Parts that report no health',
      ),
      tile('warn', down, link('modules', {}, 'Modules out of service')),
    ),
    ailing.length > 0 && table(ailing, { Part: instanceLink, Class: (part) => part.class, Status: status }),
    unread > 0 && note(`${unread} of the ${lists.length} kinds of part could not be read, and are not counted.`),
  ];
}
