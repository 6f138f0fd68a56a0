import { resolve } from 'node:path';
import { exportBinding } from '../bindings/cimxml/binding.js';
import { BINDINGS } from '../bindings/index.js';
import { Broker } from '../broker/broker.js';
import { serveTrust } from '../broker/control/trust.js';
import { Config, type Settings } from '../config/config.js';
import { Home } from '../config/home.js';
import { nodeProblem } from '../config/package.js';
import { PlannedSettings } from '../config/planned.js';
import { Listeners } from '../http/listeners.js';
import { IndicationService } from '../indications/service.js';
import { messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { engineNameIn, refuseNewerRepository } from '../repository/disk.js';
import { openRepository } from '../repository/index.js';
import { loadShipped } from '../repository/shipped.js';
import { Authenticator } from '../security/authentication.js';
import { nativeCalls } from '../security/native.js';
import { PasswordFile } from '../security/passwords.js';
import { Trust } from '../security/trust.js';
import { serveAdministration } from './administration.js';
import { deliveryTls } from './delivery-tls.js';
import { lockHome } from './home-lock.js';
import { openLog, type ServerLog } from './log.js';
import { serverOperations } from './operations.js';
import { missingPackages } from './optional-packages.js';
import { RotatingFile } from './rotating-file.js';

export interface ServerOptions {
  /** The state directory. The default is that of `cimserver`. */
  readonly home?: string;
  /** Configuration properties, by name. They win over the home's planned ones. */
  readonly settings?: Settings;
  /** Gets each message that goes to the log file. */
  readonly log?: Log;
}

export interface CimServer {
  readonly home: string;
  /** Where it answers on the network, such as `https://127.0.0.1:5989`. Those of `exportPort` end in `/CIMListener`. */
  readonly urls: readonly string[];
  /** For `new CimClient({ socketPath })`. */
  readonly socketPath: string;
  /** Stops it within `shutdownTimeout`. */
  close(): Promise<void>;
}

/** The shares of `shutdownTimeout` for the requests in flight, and for them and the modules' cleanup together. */
const REQUEST_SHARE = 0.6;
const CLEANUP_SHARE = 0.85;
/** The share that withdrawing from SLP may take, before both. */
const SLP_SHARE = 0.2;

/** Starts a server, and resolves once it answers. */
export async function startServer(options: ServerOptions = {}): Promise<CimServer> {
  const unfit = nodeProblem();
  if (unfit) throw new Error(unfit);
  const home = new Home(options.home);
  const config = new Config(new PlannedSettings(home).settings(options.settings));
  refuseNewerRepository(home.repository);
  let fatal: ServerLog['fatal'] | undefined;
  /** What has been opened, to be closed in the opposite order. Each gets the time left for a share of the time-out. */
  const opened: ((timeLeft: (share: number) => number) => unknown)[] = [];
  let closing: Promise<void> | undefined;
  const closeAll = async () => {
    const start = performance.now();
    const timeLeft = (share: number) =>
      Math.max(0, start + share * config.values.shutdownTimeout * 1000 - performance.now());
    for (const close of opened.reverse()) await close(timeLeft);
  };

  try {
    home.create();
    const native = await nativeCalls();
    opened.push(await lockHome(home, native));
    const log = openLog(home, config, options.log);
    opened.push(log.close);
    fatal = log.fatal;
    const auditFile = new RotatingFile(
      () => home.resolve(config.values.logdir, 'audit.log'),
      () => config.values.maxLogFileSizeKBytes * 1024,
    );
    opened.push(() => auditFile.close());
    const writeAudit = (line: string) => auditFile.write(line);
    const store = await openRepository(home.repository);
    opened.push(() => store.close());
    for (const sentence of await missingPackages('quick')) log.warn(sentence);
    await loadShipped(store);

    const extra = config.values.providerDir.split(':').filter(Boolean);
    const directories = [home.dropDirectory, ...extra.map((directory) => resolve(directory))];
    const broker = new Broker({ store, config, log, directories, copies: home.moduleCopies, writeAudit });
    opened.push((timeLeft) => broker.close(timeLeft(CLEANUP_SHARE)));
    serveAdministration(broker, home);
    const indications = new IndicationService({
      broker,
      queues: { directory: home.indicationQueues, engine: engineNameIn(home.repository) },
      passwords: new PasswordFile(home.passwordFile),
      tls: () => deliveryTls(home, config, log),
    });
    opened.push(() => indications.close());
    await broker.manager.watch();
    await indications.start();

    const trust = new Trust(home, config, log);
    const authenticator = new Authenticator(home, broker);
    serveTrust(broker, trust, authenticator);
    const listeners = new Listeners(BINDINGS, home, {
      config,
      log,
      audit: broker.audit,
      access: broker.access,
      authenticator,
      trust,
      native,
      operationsFor: (caller, transport) => serverOperations(broker, log, caller, transport),
    });
    opened.push((timeLeft) => listeners.close(timeLeft(REQUEST_SHARE)));
    broker.urls = listeners.urls;
    await listeners.listenOnNetwork();
    await listeners.listenLocally(home, native !== undefined);
    indications.deliver();
    if (config.values.slp) {
      const advertiser = new (await import('./slp/advertiser.js')).Advertiser(broker);
      opened.push((timeLeft) => advertiser.withdraw(timeLeft(SLP_SHARE)));
    }

    log.trace?.('Server', 2, `ready: ${listeners.urls.join(' ')}`);
    opened.push(() => log.trace?.('Server', 2, 'stopping'));

    const close = () => {
      closing ??= closeAll();
      return closing;
    };
    return {
      home: home.path,
      urls: [...listeners.urls, ...listeners.exportUrls.map((url) => url + exportBinding.path)],
      socketPath: home.socketAddress(),
      close,
    };
  } catch (error) {
    fatal?.(`cannot start: ${messageOf(error)}`);
    await closeAll();
    throw error;
  }
}
