import type { IBMi_InternationalSettingData } from '../classes.js';
import { localeFor, localeKeyword, localeVariable, parseLocale } from '../probes/settings/locale.js';
import { type Files, firstOf, inFile } from '../probes/settings/setting.js';
import { category, changeable, matching } from './category.js';

/** IBM's numbers for character sets. */
const CCSIDS = new Map(Object.entries({ utf8: 1208, iso88591: 819, iso88592: 912, iso885915: 923, gb18030: 1392 }));

const SHORTHANDS: Readonly<Record<string, string>> = { D: '%m/%d/%y', F: '%Y-%m-%d', T: '%H:%M:%S', r: '%I:%M:%S %p' };

/** The fields of one of the locale's strftime formats, and what stands after the first. */
function layout(files: Files, keyword: string) {
  const format = localeKeyword(files, 'LC_TIME', keyword)?.replace(/%([DFTr])/g, (all, key) => SHORTHANDS[key] ?? all);
  const fields = [...(format ?? '').matchAll(/%[-_0EO]*([a-z])([^%]*)/gi)];
  return { letters: fields.map(([, letter]) => letter).join(''), separator: fields[0]?.[2] || undefined };
}

export const international = category<IBMi_InternationalSettingData>(
  'International',
  'International System Value',
  {
    LocalePathName: changeable(
      localeVariable('LANG'),
      matching(
        /^(?:C|POSIX|[a-z]{2,3}(?:_[A-Z]{2})?)(?:\.[\w-]{1,20})?(?:@\w{1,20})?$/,
        'a locale, such as en_GB.UTF-8',
      ),
    ),
    LanguageID: (files) => parseLocale(localeFor(files, 'LC_MESSAGES')).language,
    CountryRegionID: (files) => parseLocale(localeFor(files, 'LC_ADDRESS')).country,
    CodedCharSetID: (files) => CCSIDS.get(parseLocale(localeFor(files, 'LC_CTYPE')).charset ?? ''),
    SortSequence: (files) => localeFor(files, 'LC_COLLATE')?.replace(/^(?:C|POSIX)(?:\..*)?$/, '*HEX'),
    KeyboardType: changeable(
      firstOf(inFile(['/etc/default/keyboard'], 'XKBLAYOUT', '='), inFile(['/etc/vconsole.conf'], 'KEYMAP', '=')),
      matching(/^[a-z][\w,.-]{0,63}$/i, 'the name of a keyboard layout, such as de'),
    ),
    DateFormat(files) {
      const order = layout(files, 'd_fmt').letters.replace('e', 'd').replace(/b/i, 'm').toUpperCase();
      return ['YMD', 'MDY', 'DMY'].find((known) => known === order);
    },
    DateSeparator: (files) => layout(files, 'd_fmt').separator,
    TimeSeparator: (files) => layout(files, 't_fmt').separator,
    DecimalFormat: (files) => localeKeyword(files, 'LC_NUMERIC', 'decimal_point'),
    CurrencySymbol: (files) => localeKeyword(files, 'LC_MONETARY', 'currency_symbol'),
  },
  `GraphicCharacterSetAndCodePage CharacterIDControl DBCSSystemIndicator CodedFontName CodedFontSize
  SetJobAttributesFromLocale`,
);
