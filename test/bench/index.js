// npm run bench [-- --peer URL] [--schema PATH] [--generator FILE] [--only PATTERN] [--rounds N]
// It needs wrk, curl and lshw.
import { options } from './measure.js';
import { packWorkloads } from './pack.js';
import { serverWorkloads, startServers, stopServers } from './server.js';

const chosen = (workloads) => Object.keys(workloads).filter((name) => new RegExp(options.only).test(name));

for (const name of chosen(packWorkloads)) await packWorkloads[name]();
try {
  if (chosen(serverWorkloads).length > 0) await startServers();
  for (const name of chosen(serverWorkloads)) await serverWorkloads[name]();
} finally {
  await stopServers();
}
