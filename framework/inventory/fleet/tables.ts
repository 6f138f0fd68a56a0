/** A view of one list in the facts of each host's newest snapshot. */
const view = (name: string, list: string, columns: string) => `
CREATE VIEW cimbal.${name} AS
  SELECT latest.address, latest.host, part.*
  FROM cimbal.latest, jsonb_to_recordset(latest.facts -> '${list}') AS part(${columns});`;

const PART = 'name text, manufacturer text, model text, serial text, status text';

/** Each entry takes the database to the next version. A released one never changes. */
export const MIGRATIONS: readonly string[] = [
  `
CREATE TABLE cimbal.runs (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  fingerprint text NOT NULL,
  areas text[] NOT NULL,
  started_at timestamptz NOT NULL DEFAULT now(),
  ended_at timestamptz
);
CREATE TABLE cimbal.outcomes (
  run integer REFERENCES cimbal.runs ON DELETE CASCADE,
  address text,
  stored boolean NOT NULL,
  cause text,
  message text,
  PRIMARY KEY (run, address)
);
CREATE TABLE cimbal.snapshots (
  run integer REFERENCES cimbal.runs ON DELETE CASCADE,
  address text,
  host text NOT NULL,
  collected_at timestamptz NOT NULL,
  facts jsonb NOT NULL,
  snapshot jsonb NOT NULL,
  PRIMARY KEY (run, address)
);
CREATE INDEX ON cimbal.snapshots (address, collected_at DESC);
CREATE VIEW cimbal.latest AS
  SELECT DISTINCT ON (address) * FROM cimbal.snapshots ORDER BY address, collected_at DESC;
CREATE VIEW cimbal.hosts AS
  SELECT address, host, collected_at, manufacturer, model, serial, firmware, os, kernel,
    "installedMemory" AS installed_memory, "usableMemory" AS usable_memory
  FROM cimbal.latest, jsonb_to_record(facts -> 'system') AS system(
    manufacturer text, model text, serial text, firmware text, os text, kernel text,
    "installedMemory" numeric, "usableMemory" numeric);
${view('processors', 'processors', `${PART}, cores numeric, threads numeric, megahertz numeric`)}
${view('memory_modules', 'modules', `${PART}, bytes numeric, type text, speed numeric`)}
${view('disks', 'disks', `${PART}, bytes numeric, type text, bus text`)}
${view('packages', 'packages', 'name text, version text, architecture text')}
${view('degraded_parts', 'degraded', 'kind text, name text, status text')}
`,
];
