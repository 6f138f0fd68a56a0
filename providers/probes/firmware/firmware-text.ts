/** What board makers leave in a field that they did not fill. */
const FILLER = new RegExp(
  `^(?:${[
    'to be filled.*',
    'fill(?:ed)? by o\\.?e\\.?m.*',
    'o\\.?e\\.?m\\.?',
    'default(?: string)?',
    'not ?(?:specified|available|applicable|present|provided|defined|installed|settable|set)',
    'un(?:known|defined|specified)',
    'none|null|\\(null\\)|n/?a|empty|invalid|no dimm|no asset (?:tag|information)|<bad index>|<out of spec>',
    '(?:system|chassis|base ?board|board|processor) (?:manufacturer?|(?:product )?name|version|serial(?: number)?|sku)',
    'type\\d+ ?- ?[a-z ]+\\d?',
    'sku(?: ?number)?',
    // Numbered stand-ins, such as SerNum03, Manufacturer00 and Array1_PartNumber0.
    '(?:[a-z]+\\d+_)?(?:sernum|serial ?number|manufacturer|(?:module)?part ?num(?:ber)?|asset ?tag(?:num)?)\\d*',
    '(?:asset-)?0?123456789?0?\\.?',
    // One zero alone is a real number, such as that of a bank.
    '(?:0x)?[0 .:-]{2,}|[.:-]',
    '(?:0x)?f{4}[f :-]*',
    'x[x.]+',
    '[\\ufffd *?_]+',
  ].join('|')})$`,
  'i',
);

/** A string from firmware without the blanks around it, or `undefined` if it is filler and tells nothing. */
export function firmwareText(value: string | null | undefined): string | undefined {
  const text = value?.trim();
  return !text || FILLER.test(text) ? undefined : text;
}
