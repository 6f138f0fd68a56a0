import { expect } from 'chai';
import { failureOf } from './server.js';

/** The properties of a class's instances, by the value of one of them. */
export async function table(cim, className, key = 'Name', options = {}) {
  const instances = await cim.enumerateInstances(className, options).toArray();
  const rows = Object.fromEntries(instances.map((instance) => [instance.get(key), instance.properties]));
  expect(Object.keys(rows)).to.have.length(instances.length);
  return rows;
}

/** An association's instances as `one end > other end`. */
export async function links(cim, className, options) {
  const name = (path) => path.key('DeviceID') ?? path.key('Name') ?? path.key('InstanceID');
  const instances = await cim.enumerateInstances(className, options).toArray();
  return instances.map((link) => link.shape.keyIndexes.map((index) => name(link.values[index])).join(' > '));
}

/** The status with which an operation fails. */
export const failure = async (promise) => (await failureOf(promise)).status;
