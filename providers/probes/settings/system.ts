import { layeredFiles } from '../../host/config-files.js';
import { assignment, keyPattern, mayRead, type Setting } from './setting.js';

const LAYERS = ['/etc', '/run', '/usr/local/lib', '/usr/lib'];
const layered = (directory: string) => LAYERS.map((layer) => `${layer}/${directory}`);

/** A kernel parameter: its value now, and the line that sets it at each start. */
export function sysctl(name: string): Setting {
  const current = `/proc/sys/${name.replaceAll('.', '/')}`;
  const atStart = assignment({
    paths: (root) => [...layeredFiles(root, layered('sysctl.d'), '*.conf'), '/etc/sysctl.conf'],
    pattern: keyPattern(`-?${name.replaceAll('.', '[./]')}`),
    home: () => '/etc/sysctl.d/90-cimbal.conf',
    newLines: (value) => [`${name} = ${value}`],
  });
  return {
    read(files) {
      if (!files.root.exists('/proc/sys')) return atStart.read(files);
      return mayRead(files, current) ? files.root.value(current) : undefined;
    },
    edits(root, value) {
      if (!root.exists(current)) return root.exists('/proc/sys') ? [] : atStart.edits(root, value);
      return [...atStart.edits(root, value), { path: current, content: Buffer.from(`${value}\n`) }];
    },
  };
}

/** A setting of systemd, such as one in the `Manager` section of `system`.conf. */
export function systemd(program: string, section: string, key: string): Setting {
  const file = `systemd/${program}.conf`;
  return assignment({
    paths: (root) => [
      ...layered(file)
        .filter((path) => root.exists(path))
        .slice(0, 1),
      ...layeredFiles(root, layered(`${file}.d`), '*.conf'),
    ],
    pattern: keyPattern(key),
    home: (root) => (layered(file).some((path) => root.exists(path)) ? `/etc/${file}.d/90-cimbal.conf` : undefined),
    newLines: (value) => [`[${section}]`, `${key}=${value}`],
  });
}

const SECONDS: readonly [RegExp, number][] = [
  [/^(?:|s|sec|seconds?)$/, 1],
  [/^(?:ms|msec)$/, 0.001],
  [/^(?:m|min|minutes?)$/, 60],
  [/^(?:h|hr|hours?)$/, 3600],
  [/^(?:d|days?)$/, 86_400],
  [/^(?:w|weeks?)$/, 604_800],
];

/** A time span as systemd writes it, such as `1min 30s`. */
export function secondsIn(span: string): number | undefined {
  if (span.length > 100 || !/^\d/.test(span)) return undefined;
  let total = 0;
  for (const [, count, unit = ''] of span.matchAll(/([\d.]+)\s*([a-z]*)/gi)) {
    total += Number(count) * (SECONDS.find(([names]) => names.test(unit))?.[1] ?? Number.NaN);
  }
  return total < 2 ** 32 ? Math.round(total) : undefined;
}

const LIMITS = '/etc/security/limits.conf';

/** A limit that pam_limits puts on every user. */
export const limitForAll = (item: string) =>
  assignment({
    paths: (root) => [LIMITS, ...layeredFiles(root, ['/etc/security/limits.d'], '*.conf')],
    pattern: keyPattern(`\\*\\s+(?:hard|soft|-)\\s+${item}`, '\\s+', 'i'),
    home: (root) => (root.exists(LIMITS) ? LIMITS : undefined),
    newLines: (value) => [`*\t-\t${item}\t${value}`],
  });
