import { defineProbe } from '../../host/host.js';
import { knownText, type Listed, systemInformation } from '../../host/portable.js';

type PrinterState = 'idle' | 'printing' | 'stopped';

/** A print queue. Its device's address is left out, since it may hold a password. */
export interface Printer {
  name: string;
  model?: string;
  location?: string;
  state?: PrinterState;
}

const STATES: readonly PrinterState[] = ['idle', 'printing', 'stopped'];
const stateNamed = (name: string | null | undefined) => STATES.find((state) => name?.toLowerCase().startsWith(state));

/** CUPS's printers.conf. */
function parsePrintersConf(lines: readonly string[]): Printer[] {
  const printers: Printer[] = [];
  for (const line of lines) {
    // CUPS escapes a `#` so that it starts no comment.
    const [, directive, value] = /^(\S+) (.*)$/.exec(line.trim().replace('\\#', '#')) ?? [];
    const name = /^<(?:Default)?Printer$/i.test(directive ?? '') && value?.replace(/>$/, '');
    if (name) printers.push({ name });
    const printer = printers.at(-1);
    if (!printer) continue;
    if (directive === 'MakeModel') printer.model = knownText(value);
    else if (directive === 'Location') printer.location = knownText(value);
    else if (directive === 'State') printer.state = stateNamed(value);
  }
  return printers;
}

/** An entry of a printcap starts in the first column with its names. */
function parsePrintcap(lines: readonly string[]): Printer[] {
  return lines.flatMap((line) => /^[^\s#|:\\]+(?=[|:])/.exec(line) ?? []).map((name) => ({ name }));
}

export function portablePrinter({ uri, status, ...printer }: Listed<'printer'>): Printer[] {
  const name = knownText(printer.name);
  // On macOS the library passes off the end of the device's address as the model.
  const model = printer.model && uri?.endsWith(`/${printer.model}`) ? undefined : knownText(printer.model);
  return name ? [{ name, model, state: stateNamed(status) }] : [];
}

const onePerName = (printers: Printer[]) => [...new Map(printers.map((each) => [each.name, each])).values()];

export const printers = defineProbe<Printer[]>({
  linux({ root }) {
    const configured = parsePrintersConf(root.lines('/etc/cups/printers.conf'));
    if (configured.length > 0) return onePerName(configured);
    // Only root may read that file. CUPS writes the names to a printcap for everyone else.
    return onePerName(parsePrintcap([...root.lines('/run/cups/printcap'), ...root.lines('/etc/printcap')]));
  },
  async portable() {
    return onePerName(((await (await systemInformation('the printers')).printer()) ?? []).flatMap(portablePrinter));
  },
});
