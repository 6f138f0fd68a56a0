import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { findAccount, OWN_UID } from '../../../config/accounts.js';
import { Config, splitSetting } from '../../../config/config.js';
import { Home } from '../../../config/home.js';
import { PACKAGE_ROOT } from '../../../config/package.js';
import { PlannedSettings } from '../../../config/planned.js';
import { withExamples } from '../../shared/command.js';

/** systemd waits this much longer than the server does, so that the server ends by itself. */
const STOP_MARGIN_SECONDS = 10;

/** One word of a unit's line, with nothing that systemd would expand or split. */
function word(text: string): string {
  const escaped = text
    .replace(/[\\"]/g, '\\$&')
    .replace(/\p{Cc}/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replaceAll('%', '%%');
  return /^[\w/.,:=@+-]+$/.test(text) ? text : `"${escaped}"`;
}

async function printUnit(args: string[]): Promise<void> {
  const home = new Home();
  const { shutdownTimeout } = new Config(new PlannedSettings(home).settings(Object.fromEntries(args.map(splitSetting))))
    .values;
  const owner = statSync(home.path, { throwIfNoEntry: false })?.uid ?? OWN_UID;
  const server = join(PACKAGE_ROOT, 'dist', 'framework', 'bin', 'cimserver.cjs');
  const words = [server, ...args, 'daemon=false'].map((each) => word(each).replaceAll('$', '$$$$'));
  console.log(`[Unit]
Description=cimbal CIM server
Wants=network-online.target
After=network-online.target
RequiresMountsFor=${word(home.path)}

[Service]
Type=exec
User=${(await findAccount(owner))?.name ?? owner}
Environment=${word(`CIMBAL_HOME=${home.path}`)}
ExecStart=${word(process.execPath)} ${words.join(' ')}
Restart=on-failure
RestartSec=2
# SIGTERM goes to the server alone, which lets its modules clean up.
KillMode=mixed
TimeoutStopSec=${shutdownTimeout + STOP_MARGIN_SECONDS}
# An agent that runs out of memory must not stop the server.
OOMPolicy=continue
LimitNOFILE=65536
# PrivateTmp, ProtectSystem and their kind are left out: they change the mounts and devices that providers see.

[Install]
WantedBy=multi-user.target`);
}

export function serviceCommand(): Command {
  const command = new Command('service')
    .description('print a systemd unit that runs the server of this home, as its owner')
    .argument('[name=value...]', "configuration properties for the server's command line")
    .action(printUnit);
  return withExamples(command, ['cimbal service > /etc/systemd/system/cimbal.service']);
}
