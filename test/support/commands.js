import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimInstance } from '#framework/model/objects.js';
import { runCommand } from './server.js';

export const NOTE_CLASS = 'class T_Note { [Key] uint32 Id; string Text; };';

/** Runs a command line that has no quotes in it, expects success, and gives its output. */
export async function succeed(home, line, ...more) {
  const [name, ...args] = line.split(' ');
  const { code, stdout, stderr } = await runCommand(name, [...args, ...more], { home });
  expect(code, `${line}: ${stdout}${stderr}`).to.equal(0);
  return stdout;
}

/** Expects exit code 1, and gives what the command wrote to standard error. */
export async function fail(home, line, ...more) {
  const [name, ...args] = line.split(' ');
  const { code, stdout, stderr } = await runCommand(name, [...args, ...more], { home });
  expect(code, `${line}: ${stdout}${stderr}`).to.equal(1);
  return stderr;
}

/** Every file below a directory, with its bytes. */
export function contentsOf(directory) {
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path, 'latin1')]));
}

export const noteText = (id) => `${id} `.repeat(1 + ((id * 7919) % 1500));

export const createNote = (client, Id) => client.createInstance(CimInstance.from('T_Note', { Id, Text: noteText(Id) }));

/** The ids of the stored notes, in order. Each must be whole. */
export async function noteIds(client) {
  const notes = await client.enumerateInstances('T_Note').toArray();
  for (const note of notes)
    expect(note.get('Text') === noteText(note.get('Id')), `note ${note.get('Id')}`).to.equal(true);
  return notes.map((note) => note.get('Id')).sort((a, b) => a - b);
}
