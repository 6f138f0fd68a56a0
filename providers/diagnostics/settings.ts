import { posix } from 'node:path';
import { CimError } from 'cimbal/sdk';
import type { IBMi_FileContentMonitorSetting } from '../classes.js';
import { quoted } from '../common/changes.js';
import { Records } from '../common/store/records.js';
import { storedSettings } from '../common/store/settings.js';
import { isKnownCcsid } from '../probes/logs/encodings.js';
import { compilePattern } from './pattern.js';

export const settings = new Records<IBMi_FileContentMonitorSetting['row']>('monitor-setting');

export const monitorSetting = storedSettings<IBMi_FileContentMonitorSetting>(settings, {
  authorize({ caller }) {
    if (caller.role === 'anonymous') throw new CimError('ACCESS_DENIED', 'monitoring files needs authentication');
  },
  async problem({ MonitoredFileName: path, FileCCSID: ccsid, MonitoredString: pattern }) {
    if (!path) return 'MonitoredFileName is missing';
    if (!posix.isAbsolute(path)) return `MonitoredFileName must be an absolute path, not ${quoted(path)}`;
    if (!isKnownCcsid(ccsid ?? 0)) return `FileCCSID ${ccsid} is not supported; 1208 is UTF-8, and 0 detects it`;
    return compilePattern(pattern).then(
      () => undefined,
      (error: Error) => `MonitoredString is no usable regular expression in RE2's syntax: ${error.message}`,
    );
  },
});
