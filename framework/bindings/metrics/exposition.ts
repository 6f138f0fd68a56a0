export type Labels = Readonly<Record<string, string | number>>;

/** Adds a sample. `suffix` is for the parts of a histogram. */
export type AddSample = (value: number | string, labels?: Labels, suffix?: string) => void;

const escaped = (text: string, special: RegExp) =>
  text.replace(special, (found) => (found === '\n' ? '\\n' : `\\${found}`));

/** A page in Prometheus's text format, which wants the samples of a family together and each series once. */
export class Exposition {
  readonly #families = new Map<string, { head: string; samples: Map<string, number | string> }>();

  family(name: string, type: 'counter' | 'gauge' | 'histogram', help: string): AddSample {
    const head = `# HELP ${name} ${escaped(help, /[\\\n]/g)}\n# TYPE ${name} ${type}\n`;
    const family = this.#families.get(name) ?? { head, samples: new Map() };
    this.#families.set(name, family);
    return (value, labels = {}, suffix = '') => {
      const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escaped(String(text), /["\\\n]/g)}"`);
      family.samples.set(pairs.length > 0 ? `${name}${suffix}{${pairs.join(',')}}` : name + suffix, value);
    };
  }

  toString(): string {
    let text = '';
    for (const { head, samples } of this.#families.values()) {
      if (samples.size > 0) text += head;
      for (const [series, value] of samples) text += `${series} ${value}\n`;
    }
    return text;
  }
}
