import { Home, ROOT_HOME } from '../../config/home.js';
import { isServing } from '../../config/running.js';

/** The home whose server a command talks to. A user who names none and runs no server gets root's. */
export async function findHome(): Promise<Home> {
  const own = new Home();
  if (process.env.CIMBAL_HOME || own.path === ROOT_HOME || (await isServing(own))) return own;
  const roots = new Home(ROOT_HOME);
  return (await isServing(roots)) ? roots : own;
}
