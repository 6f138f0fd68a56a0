import { CimError, type ClassTypes, type Context, defineProvider } from 'cimbal/sdk';
import { quoted } from '../changes.js';
import type { Records } from './records.js';

const MAX_ID_LENGTH = 256;
const MAX_TEXT_LENGTH = 65_536;

type SettingClass = ClassTypes & {
  row: { SettingID: string; ElementName?: string | null };
  keys: { SettingID: string };
};

interface Rules<Row> {
  /** Throws if the caller may not change the settings. */
  authorize(ctx: Context): void;
  /** What is wrong with a setting, if anything. */
  problem(setting: Row): string | undefined | Promise<string | undefined>;
  /** Whether the caller sees the settings. By default everybody does. */
  visible?(ctx: Context): boolean;
  /** A property that always reads as NULL. Writing that NULL back leaves it as it is. */
  secret?: keyof Row & string;
}

function sizeProblem(setting: SettingClass['row']): string | undefined {
  if (!setting.SettingID) return 'SettingID is missing';
  if (setting.SettingID.length > MAX_ID_LENGTH) return `SettingID is longer than ${MAX_ID_LENGTH} characters`;
  const [long] = Object.entries(setting).find(([, value]) => String(value).length > MAX_TEXT_LENGTH) ?? [];
  return long && `${long} is longer than ${MAX_TEXT_LENGTH} characters`;
}

/** A provider of settings that clients create, change and delete. */
export function storedSettings<T extends SettingClass>(records: Records<T['row']>, rules: Rules<T['row']>) {
  const { secret } = rules;
  const change = (ctx: Context, work: () => Promise<void>) => {
    rules.authorize(ctx);
    return records.inTurn(work);
  };
  const save = async (ctx: Context, values: object) => {
    const setting = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)) as T['row'];
    const problem = sizeProblem(setting) ?? (await rules.problem(setting));
    if (problem) throw new CimError('INVALID_PARAMETER', problem);
    await records.set(ctx, setting.SettingID, setting);
  };
  return defineProvider<T>({
    async *enumerate(ctx) {
      if (rules.visible?.(ctx) === false) return;
      for (const setting of await records.all(ctx)) {
        yield { ...setting, ...(secret && { [secret]: null }), ElementName: setting.ElementName || setting.SettingID };
      }
    },
    create: (ctx, instance) =>
      change(ctx, async () => {
        const id = (instance as Partial<T['keys']>).SettingID ?? '';
        if (await records.get(ctx, id)) throw new CimError('ALREADY_EXISTS', `${quoted(id)} exists; modify it instead`);
        await save(ctx, instance);
      }),
    modify: (ctx, { SettingID }, changes) =>
      change(ctx, async () => {
        const given = Object.entries(changes).filter(([name, value]) => name !== secret || value !== null);
        await save(ctx, { ...(await records.existing(ctx, SettingID)), ...Object.fromEntries(given), SettingID });
      }),
    delete(ctx, { SettingID }) {
      rules.authorize(ctx);
      return records.remove(ctx, SettingID);
    },
  });
}
