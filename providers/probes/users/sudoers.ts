import { posix } from 'node:path';
import { configText, matchesGlob } from '../../host/config-files.js';
import { defineProbe, type Host } from '../../host/host.js';
import { hostName } from '../system/host-name.js';

/** A member of a list, with aliases replaced. In a list the last member that matches decides. */
interface Member {
  name: string;
  negated: boolean;
}

interface SudoCommand extends Member {
  /** Whom it may run as, such as `root` or `ALL:ALL`. */
  runAs: string;
  noPassword: boolean;
}

export interface SudoRule {
  /** The line, with its blanks evened out. */
  text: string;
  /** The files that hold it. */
  files: string[];
  users: Member[];
  /** What it says for this host. */
  commands: SudoCommand[];
}

interface Sudoers {
  rules: SudoRule[];
  /** The directories whose files count. */
  directories: string[];
  /** False if one of the files is there but cannot be read. */
  known: boolean;
}

const SUDOERS = '/etc/sudoers';
const MAX_DEPTH = 32;
const ALIAS = /^(User|Runas|Host|Cmnd|Cmd)_Alias /;

/** `#` starts a comment, unless it is escaped, quoted or the start of a numeric id. */
function withoutComment(line: string): string {
  for (const match of line.matchAll(/\\.|"[^"]*"?|#(?!\d)/g)) if (match[0] === '#') return line.slice(0, match.index);
  return line;
}

/** Splits at a separator that is not escaped, quoted or in brackets. */
function split(text: string, separator: string): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const { 0: token, index } of text.matchAll(/\\.|"[^"]*"?|\([^)]*\)?|%:|[,:=]/g)) {
    if (token !== separator) continue;
    parts.push(text.slice(start, index).trim());
    start = index + 1;
  }
  return [...parts, text.slice(start).trim()];
}

function member(text: string): Member {
  const marks = /^[! ]*/.exec(text)?.[0] ?? '';
  const name = text.slice(marks.length).replace(/^"(.*)"$/, '$1');
  return { name: name.replace(/\\([ ,:=()!#\\])/g, '$1'), negated: marks.replaceAll(' ', '').length % 2 === 1 };
}

/** Reads the lines that say something, through every include. */
async function readLines(host: Host, shortName: string) {
  const { root } = host;
  const files: string[] = [];
  const lines: { text: string; file: string }[] = [];
  const directories: string[] = [];
  let known = true;
  const seen = new Set<string | undefined>();
  const read = async (file: string, depth: number): Promise<void> => {
    files.push(file);
    if (depth > MAX_DEPTH || seen.size === seen.add(root.realPath(file)).size) return;
    const content = configText(root, file);
    if (content === undefined && root.stat(file)?.isFile()) known = false;
    let pending = '';
    for (const raw of `${content ?? ''}\n`.split('\n')) {
      if (host.turnIsOver) await host.giveWay();
      const [, directory, target] = /^[#@]include(dir)?\s+(\S.*)$/.exec(raw.trim()) ?? [];
      if (target) {
        const path = posix.resolve(posix.dirname(file), member(target).name.replaceAll('%h', shortName));
        if (directory) directories.push(path);
        const names = directory ? root.list(path).filter((name) => !/\.|~$/.test(name)) : [''];
        for (const name of names.sort()) await read(posix.join(path, name), depth + 1);
        continue;
      }
      const part = withoutComment(raw).trim();
      if (part.endsWith('\\')) pending += `${part.slice(0, -1)} `;
      else {
        const text = (pending + part).replace(/\s+/g, ' ').trim();
        if (text && !/^Defaults\b/.test(text)) lines.push({ text, file });
        pending = '';
      }
    }
  };
  await read(SUDOERS, 0);
  return { lines, files, directories, known };
}

/** A digest's colon would pass for a separator. */
const withoutDigests = (text: string) => text.replace(/\bsha\d{3} ?: ?[\w+/=]+,? ?/g, '');

/** Returns a function that reads a list of one kind and replaces its aliases. */
function aliasesIn(lines: readonly string[]) {
  const aliases = new Map<string, string>();
  for (const line of lines) {
    const [start = '', kind = ''] = ALIAS.exec(line) ?? [];
    for (const definition of start ? split(withoutDigests(line.slice(start.length)), ':') : []) {
      const [name, ...list] = split(definition, '=');
      aliases.set(`${kind.replace('Cmd', 'Cmnd')} ${name}`, list.join('='));
    }
  }
  // Each alias is replaced once in a list, so that loops and doubling cannot blow it up.
  const expand = (kind: string, list: string, used = new Set<string>(), depth = 0): Member[] =>
    split(list, ',')
      .map(member)
      .flatMap(({ name, negated }) => {
        const inner = aliases.get(`${kind} ${name}`);
        if (inner === undefined) return name ? [{ name, negated }] : [];
        if (depth > MAX_DEPTH || used.size === used.add(`${negated} ${name}`).size) return [];
        return expand(kind, inner, used, depth + 1).map((each) => ({ ...each, negated: each.negated !== negated }));
      });
  return expand;
}

/** An address or a netgroup cannot be settled from files, so a rule that names one counts as in force. */
function appliesTo(hosts: readonly Member[], host: string | undefined): boolean {
  const decisive = hosts.findLast(({ name, negated }) => {
    if (name === 'ALL') return true;
    if (host === undefined || /^(?:\+|[\d./]+$)|:/.test(name)) return !negated;
    return matchesGlob(name.toLowerCase(), (name.includes('.') ? host : (host.split('.')[0] ?? '')).toLowerCase());
  });
  return decisive?.negated === false;
}

const TAG = /\b((?:NO)?(?:PASSWD|EXEC|FOLLOW|LOG_INPUT|LOG_OUTPUT|MAIL|INTERCEPT|SETENV)) ?: ?/g;
const COMMAND = /^(?:\(([^)]*)\) ?)?((?:[A-Z_]+(?:\0|=\S+ ))*)(.*)$/;

type Expand = ReturnType<typeof aliasesIn>;

/** Whom a command runs as, and its tags, carry over to the commands after it. */
function commandsIn(list: string, expand: Expand): SudoCommand[] {
  let runAs = 'root';
  let noPassword = false;
  const names = (part: string) =>
    expand('Runas', part)
      .map(({ name, negated }) => (negated ? `!${name}` : name))
      .join(',');
  return split(list, ',').flatMap((item) => {
    const [, targets, tags = '', command = ''] = COMMAND.exec(item) ?? [];
    if (targets !== undefined) runAs = split(targets, ':').map(names).join(':');
    if (tags.includes('PASSWD\0')) noPassword = tags.includes('NOPASSWD\0');
    return expand('Cmnd', command).map((each) => ({ ...each, runAs, noPassword }));
  });
}

/** `users hosts = commands : hosts = commands` */
function parseRule(text: string, expand: Expand, host: string | undefined) {
  const line = withoutDigests(text).replace(TAG, '$1\0').replace(/ ?, ?/g, ',').replaceAll('! ', '!');
  const gap = [...line.matchAll(/\\.|"[^"]*"?| /g)].find(([token]) => token === ' ')?.index ?? line.length;
  const commands = split(line.slice(gap), ':').flatMap((part) => {
    const [hosts = '', ...list] = split(part, '=');
    return appliesTo(expand('Host', hosts), host) ? commandsIn(list.join('='), expand) : [];
  });
  return { users: expand('User', line.slice(0, gap)), commands };
}

/** By sysroot, the files and directories of the last reading. The includes cannot change unless one of them does. */
const sources = new Map<string, string[]>();

/** What changes whenever the rules may have. They depend on the host's name too. */
export function sudoersStamp({ root }: Host): string | undefined {
  const paths = sources.get(root.directory);
  const files = paths && root.stamp('/etc/hostname', ...paths);
  return files && files + root.value('/proc/sys/kernel/hostname');
}

/** The rules of sudoers(5) that apply to this host. Only root can read them. */
export const sudoers = defineProbe<Sudoers>({
  async linux(host) {
    const name = await hostName(host);
    const { lines, files, directories, known } = await readLines(host, name?.split('.')[0] ?? '');
    sources.set(host.root.directory, [...files, ...directories]);
    const expand = aliasesIn(lines.map(({ text }) => text));
    const rules = new Map<string, SudoRule>();
    await host.map(lines, ({ text, file }) => {
      if (ALIAS.test(text)) return;
      const rule = rules.get(text) ?? { text, files: [], ...parseRule(text, expand, name) };
      rule.files.push(file);
      rules.delete(text);
      if (rule.commands.length > 0) rules.set(text, rule);
    });
    return { rules: [...rules.values()], directories, known };
  },
});
