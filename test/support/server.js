import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CimClient } from 'cimbal/client';
import { temporaryDirectory } from './files.js';
import { ROOT } from './requirements.js';

const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const running = new Set();
process.once('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** Starts one of the package's commands. `home`, `env`, `cwd`, `uid`, `gid` and the package's `root` are optional. */
export function spawnCommand(name, args, { home, env, root = ROOT, ...options } = {}) {
  const child = spawn(process.execPath, [join(root, bin[name]), ...args], {
    // Node reads extra certificates at every start, which would double the time of each command.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, CIMBAL_HOME: home ?? temporaryDirectory(), ...env },
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  running.add(child);
  const ended = once(child, 'close').then(([code, signal]) => {
    running.delete(child);
    return { code, signal, ...output };
  });
  return { child, output, ended };
}

/** Runs a command to its end, and gives `{ code, stdout, stderr }`. */
export function runCommand(name, args, { input, ...options } = {}) {
  const { child, ended } = spawnCommand(name, args, options);
  child.stdin.on('error', () => {}).end(input);
  return ended;
}

/** Tries `check` until it neither throws nor gives `false`, and gives its result. */
export async function eventually(check, limitMs = 30_000) {
  for (const deadline = Date.now() + limitMs; ; await sleep(25)) {
    try {
      const result = await check();
      if (result !== false) return result;
      throw new Error(`this never came true: ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** The error that a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    (value) =>
      Promise.reject(
        new Error(
          `expected a failure, and got ${JSON.stringify(value, (_, v) => (typeof v === 'bigint' ? `${v}` : v))}`,
        ),
      ),
    (error) => error,
  );
}

export function isAlive(pid) {
  try {
    return !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/**
 * Starts a real `cimserver` on a free loopback port, with plain HTTP unless the settings say otherwise.
 * `client` is an administrator on the local socket.
 */
export async function startServer(settings = {}, { home = temporaryDirectory(), ...options } = {}) {
  const all = {
    enableHttpsConnection: false,
    httpsPort: 0,
    enableHttpConnection: true,
    httpPort: 0,
    listenAddress: '127.0.0.1',
    shutdownTimeout: 5,
    // No test's wrong password may reach this machine's accounts.
    pamService: '',
    ...settings,
  };
  const args = Object.entries(all).map(([name, value]) => `${name}=${value}`);
  const { child, output, ended } = spawnCommand('cimserver', args, { home, ...options });
  await Promise.race([once(child.stdout, 'data'), ended]);
  if (!output.stdout.startsWith('cimserver ready:')) throw new Error(`the server did not start: ${output.stderr}`);
  const urls = output.stdout.trim().split(' ').slice(2);
  const socketPath = join(home, 'cimserver.sock');
  const client = new CimClient({ socketPath });
  const run = (name, commandArgs, more) => runCommand(name, commandArgs, { home, ...more });
  const succeed = async (...command) => {
    const { code, stderr } = await run(...command);
    if (code !== 0) throw new Error(`${command[0]} failed: ${stderr}`);
  };
  return {
    home,
    pid: child.pid,
    output,
    urls,
    httpUrl: urls.find((url) => url.startsWith('http:')),
    httpsUrl: urls.find((url) => url.startsWith('https:')),
    socketPath,
    client,
    /** Runs a command against this server's home. */
    run,
    certificate: () => readFileSync(join(home, 'ssl/keystore/servercert.pem'), 'utf8'),
    log: () => readFileSync(join(home, 'logs/cimserver.log'), 'utf8'),
    addUser: (name, role, input) =>
      succeed('cimbal', ['user', 'add', name, '--role', role, '--password-stdin'], { input }),
    compile: (input, namespace = 'root/cimv2') => succeed('cimmof', ['-n', namespace], { input }),
    /** Puts a file in 3rdprovider. Given the module's name, waits until it is registered. */
    async drop(file, text, moduleName) {
      const path = join(home, '3rdprovider', file);
      writeFileSync(`${path}.tmp`, text, { mode: 0o644 });
      renameSync(`${path}.tmp`, path);
      if (moduleName)
        await eventually(() => client.getInstance(`root/PG_InterOp:PG_ProviderModule.Name="${moduleName}"`));
    },
    async stop(signal = 'SIGTERM') {
      client.close();
      child.kill(signal);
      return ended;
    },
  };
}
