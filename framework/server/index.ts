export type { Settings } from '../config/config.js';
export type { Log } from '../model/log.js';
export { type CimServer, type ServerOptions, startServer } from './server.js';
