import { layeredFiles } from '../../host/config-files.js';
import type { Sysroot } from '../../host/sysroot.js';
import { assignment, editLines, type Files, firstOf, keyPattern, linesOf, onlyIf, type Setting } from './setting.js';

/** The stacks that logins and changes of password go through, on Debian, SUSE, Red Hat and Arch. */
const STACKS = ['common-password', 'common-auth', 'system-auth', 'password-auth', 'passwd', 'login'].map(
  (name) => `/etc/pam.d/${name}`,
);

export const hasPam = (root: Sysroot) => STACKS.some((path) => root.exists(path));

/** A PAM module in one of its jobs, such as `password` and `pam_unix`. */
export function pamModule(type: string, name: string) {
  const calls = new RegExp(`^\\s*-?${type}\\s[^#]*\\b${name}\\.so\\b`, 'i');
  const stacksIn = (root: Sysroot) =>
    STACKS.filter((path) => linesOf({ root, all: true }, path).some((line) => calls.test(line)));
  const isUsed = (root: Sysroot) => stacksIn(root).length > 0;

  /** An option on the module's own lines. */
  const argument = (option: string): Setting => {
    const pattern = new RegExp(`^([^#]*\\s${option}=)([^\\s#]+)`);
    const set = (line: string, value: string) => {
      if (pattern.test(line)) return line.replace(pattern, (_all, start) => start + value);
      return line.replace(`${name}.so`, () => `${name}.so ${option}=${value}`);
    };
    return {
      read: (files) =>
        STACKS.flatMap((path) => linesOf(files, path))
          .map((line) => (calls.test(line) ? pattern.exec(line)?.[2] : undefined))
          .find(Boolean),
      edits: (root, value) =>
        stacksIn(root).map((path) =>
          editLines(root, path, (lines) => {
            for (const [index, line] of lines.entries()) if (calls.test(line)) lines[index] = set(line, value);
          }),
        ),
    };
  };

  /** An option in the module's file, unless its lines override it. `standard` is what it has when neither says. */
  const option = (key: string, standard?: string): Setting => {
    const file = `/etc/security/${name.replace('pam_', '')}.conf`;
    const inFile = assignment({
      paths: (root) => [...layeredFiles(root, [`${file}.d`], '*.conf'), file],
      pattern: keyPattern(key, undefined, 'i'),
      home: (root) => (root.exists(file) ? file : undefined),
      newLines: (value) => [`${key} = ${value}`],
    });
    const onLines = argument(key);
    const isOnLines = (root: Sysroot) => onLines.read({ root, all: true }) !== undefined;
    const setting = firstOf(onlyIf(isOnLines, onLines), inFile, onLines);
    const isKnown = (files: Files) => !files.root.exists(file) || linesOf(files, file).length > 0;
    // The file alone enforces nothing on a host whose stacks leave the module out.
    return onlyIf((root) => isUsed(root) || !hasPam(root), {
      read: (files) => setting.read(files) ?? (isUsed(files.root) && isKnown(files) ? standard : undefined),
      edits: setting.edits,
    });
  };
  return { name, isUsed, argument, option };
}
