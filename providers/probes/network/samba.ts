import { configText, parseIni } from '../../host/config-files.js';
import { defineProbe } from '../../host/host.js';
import { hostName } from '../system/host-name.js';

interface SambaServer {
  name: string;
  workgroup: string;
  description?: string;
}

const NETBIOS_NAME_LENGTH = 15;

/** How the host presents itself to Windows networks, if Samba is set up. The defaults are Samba's own. */
export const sambaServer = defineProbe<SambaServer | undefined>({
  async linux(host) {
    const text = configText(host.root, '/etc/samba/smb.conf');
    if (text === undefined) return undefined;
    const global = parseIni(text).filter(({ name }) => name === '' || name === 'global');
    // Samba ignores the blanks in a parameter's name.
    const settings = new Map(
      global.flatMap(({ entries }) => entries).map(([key, value]) => [key.replace(/\s/g, ''), value]),
    );
    const shortName = (await hostName(host))?.split('.')[0] ?? 'localhost';
    const setting = (key: string) => settings.get(key)?.replaceAll('%h', () => shortName) || undefined;
    const name = (setting('netbiosname') ?? shortName).slice(0, NETBIOS_NAME_LENGTH).toUpperCase();
    return {
      name,
      workgroup: setting('workgroup')?.toUpperCase() ?? 'WORKGROUP',
      description: setting('serverstring')?.replaceAll('%L', () => name),
    };
  },
});
