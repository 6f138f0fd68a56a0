import { isIP } from 'node:net';
import { CsvError, parse } from 'csv-parse/sync';
import { endpointOf } from '../../client/endpoint.js';
import { encodingDoubt, typographicDoubt } from '../../model/text.js';

/** The headings of a column of hosts, best first, without spaces or punctuation. */
const HOST_HEADINGS = [
  /^urls?$/,
  /^fqdns?$/,
  /^(?:host|dns)(?:name)?s?$/,
  /^(?:ip(?:v[46])?|(?:ip(?:v[46])?|host)?address(?:es)?)$/,
  /^(?:server|machine|node|system|computer|device|endpoint|target)(?:name)?s?$/,
  /^name$/,
];
const DELIMITERS = ['\t', ';', ',', '|'];
/** How many rows may stand above the headings. */
const MAX_TITLE_ROWS = 10;
const HOST_NAME = /^(?:\w[\w-]{0,62}\.)*\w[\w-]{0,62}$/;
/** Such as `db1`, which is no word of a title. */
const NUMBERED_HOST = /^(?!ipv[46]$|sheet\d+$)[a-z][\w-]*\d$/i;
const NOT_ASCII = /\P{ASCII}/u;
const MAX_ADDRESS_LENGTH = 500;

interface Line {
  readonly number: number;
  readonly cells: readonly string[];
}

export interface HostList {
  /** Such as `https://db1:5989`, each once. */
  readonly addresses: readonly string[];
  /** What was passed over. */
  readonly notes: readonly string[];
}

/** The one spelling of a host's URL, so that duplicates and a host's history are recognised. */
function addressOf(written: string, port = '', scheme = ''): string {
  if (written.includes('@')) {
    throw new Error('a host list holds no credentials; use --user and --password-file, or the environment');
  }
  const refusal = (hint?: string) =>
    new Error(
      `${JSON.stringify(written.slice(0, 80))} is not a host name, an IP address or a URL${hint ? `: ${hint}` : ''}`,
    );
  // URL would make an international name of a heading, a pasted quote or a misread encoding alike.
  if (NOT_ASCII.test(written)) {
    throw refusal(encodingDoubt(written) ?? typographicDoubt(written) ?? 'write it in ASCII, if need be as xn--');
  }
  const text = isIP(written) === 6 ? `[${written}]` : written;
  const parts = /^(?:(https?):\/\/)?(\[[^\]]*\]|[^\s:/?#\\]+)(?::(\d+))?(\/[^\s?#]*)?$/i;
  const [, ownScheme, host = '', ownPort, path = ''] = (text.length < MAX_ADDRESS_LENGTH && parts.exec(text)) || [];
  // A spreadsheet may write a column with gaps as decimals.
  const number = ownPort ?? port.replace(/\.0+$/, '');
  if (number && !(/^\d+$/.test(number) && Number(number) >= 1 && Number(number) <= 65535)) {
    throw new Error(`the port ${JSON.stringify(number.slice(0, 20))} is not a number from 1 to 65535`);
  }
  if (!/^(?:https?)?$/i.test(scheme)) throw new Error('the scheme must be http or https');
  const url = `${ownScheme ?? (scheme || 'https')}://${host.replace(/\.$/, '')}${number && `:${number}`}${path}`;
  // Without a scheme, a path is rather a network such as 10.0.0.0/24.
  if (!host || (path && !ownScheme) || !URL.canParse(url)) throw refusal();
  // URL would read 010.0.0.1 as octal, and 1234 as 0.0.4.210.
  const { hostname } = new URL(url);
  if (isIP(hostname) === 4 ? hostname !== host : !hostname.startsWith('[') && !HOST_NAME.test(hostname))
    throw refusal();
  const endpoint = endpointOf({ url });
  return endpoint.label + (endpoint.path === '/cimom' ? '' : endpoint.path);
}

/** Whether a cell can be nothing but a host. A single word may be a name of anything. */
function isPlainlyHost(cell: string): boolean {
  try {
    return /[.:]\w/.test(cell) && addressOf(cell) !== '';
  } catch {
    return false;
  }
}

function linesOf(text: string, delimiter: string, toLine = -1): Line[] {
  const lines: Line[] = [];
  const options = { delimiter, relax_column_count: true, relax_quotes: true, comment: '#', comment_no_infix: true };
  parse(text, {
    ...options,
    to_line: toLine,
    skip_empty_lines: true,
    on_record: (record: string[], { lines: number }) => {
      const cells = record.map((cell) => cell.replace(/[\u200b\ufeff]/g, '').trim());
      if (cells.some(Boolean) && !cells[0]?.startsWith('#')) lines.push({ number, cells });
      return null;
    },
  });
  return lines;
}

const bare = (cell: string) => cell.toLowerCase().replace(/[^a-z\d]/g, '');

/** The row of headings among the first ones. No host stands above it, or in it. */
function findHeadings(lines: readonly Line[]) {
  let found: { index: number; cells: string[]; host: number } | undefined;
  for (const [index, line] of lines.slice(0, MAX_TITLE_ROWS + 1).entries()) {
    if (line.cells.some(isPlainlyHost) || NUMBERED_HOST.test(line.cells[0] ?? '')) break;
    const cells = line.cells.map(bare);
    const host = HOST_HEADINGS.map((heading) => cells.findIndex((cell) => heading.test(cell))).find((at) => at >= 0);
    // A title such as "Servers" looks like a heading, but the real ones below it are more.
    const width = (row: readonly string[]) => row.filter(Boolean).length;
    const isBetter = !found || (width(found.cells) === 1 && (width(cells) > 1 || /s$/.test(found.cells.join(''))));
    if (host !== undefined && isBetter) found = { index, cells, host };
  }
  return found;
}

/** The separator that gives the most headings or, in a list without any, the most cells. */
function delimiterOf(text: string): string {
  const score = (delimiter: string) => {
    try {
      const lines = linesOf(text, delimiter, 200);
      const headings = findHeadings(lines);
      return headings ? 1000 + headings.cells.length : (lines.at(-1)?.cells.length ?? 0);
    } catch {
      // The fault is reported when the whole list is read.
      return 0;
    }
  };
  return DELIMITERS.reduce((best, delimiter) => (score(delimiter) > score(best) ? delimiter : best));
}

const withoutComment = (cell = '') => cell.split(/\s#/)[0]?.trim() ?? '';

/** A row of a list without headings: a host, then a port or remarks. */
function plainAddress({ cells: [first = '', ...rest] }: Line): string {
  const host = withoutComment(first);
  const others = host === first ? rest.filter((cell) => cell && !cell.startsWith('#')) : [];
  if (others.length === 0 || /^\d+(?:\.0+)?$/.test(others[0] as string)) return addressOf(host, others[0]);
  if (isPlainlyHost(host) && !others.some(isPlainlyHost)) return addressOf(host);
  throw new Error('it is not clear which cell is the host; give one host a line, or head its column with "host"');
}

function isTitle({ cells }: Line): boolean {
  const words = withoutComment(cells.find(Boolean)).split(/\s+/);
  const [word = ''] = words;
  // One word is a host, unless it is in another script or has accents.
  if (words.length === 1) return cells.filter(Boolean).length === 1 && NOT_ASCII.test(word) && !/[.:\d]/.test(word);
  return !words.some((word) => isPlainlyHost(word) || word.includes('@') || NUMBERED_HOST.test(word));
}

/** Reads plain lines or CSV. `source` names the list in messages. */
export function parseHostList(saved: string, source: string): HostList {
  // Excel's own hint keeps its line, so that the numbers stay right.
  const text = saved.replace(/^"?sep=.?"?$/im, '');
  let lines: Line[];
  try {
    lines = linesOf(text, delimiterOf(text));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const opening = text.split('\n').findIndex((line) => line.split('"').length % 2 === 0) + 1;
    throw new Error(`${source}:${opening || error.lines}: a quotation mark is not closed`);
  }
  const headings = findHeadings(lines);
  const titles = headings?.index ?? Number(lines.length > 1 && isTitle(lines[0] as Line));
  const notes = lines.slice(0, titles).map(({ number }) => `${source}:${number}: taken for a title`);
  if (headings?.cells.length === 1 && !/^(?:host|url|fqdn|ip|address)/.test(headings.cells.join())) {
    // A host may have this name too.
    notes.push(`${source}:${lines[titles]?.number}: taken for a heading`);
  }
  const column = (heading: RegExp) => headings?.cells.findIndex((name) => heading.test(name)) ?? -1;
  const [port, scheme] = [column(/^port$/), column(/^(?:scheme|protocol)$/)];
  const headingRow = headings?.cells.join();
  const addresses = new Set<string>();
  for (const line of lines.slice(headings ? titles + 1 : titles)) {
    if (line.cells.map(bare).join() === headingRow) continue;
    try {
      if (!headings || headings.cells.length === 1) addresses.add(plainAddress(line));
      else if (!line.cells[headings.host]) throw new Error('the row names no host');
      else {
        const host = withoutComment(line.cells[headings.host]);
        addresses.add(addressOf(host, line.cells[port], line.cells[scheme]));
      }
    } catch (cause) {
      throw new Error(`${source}:${line.number}: ${(cause as Error).message}`, { cause });
    }
  }
  if (addresses.size === 0) throw new Error(`${source} names no host`);
  return { addresses: [...addresses], notes };
}
