import { createRequire } from 'node:module';
import { defineProvider } from 'cimbal/sdk';
import type { IBM_DirectorAgent, IBM_SystemSpecificCollection, IBMi_SoftwareProduct } from '../classes.js';
import { caption } from '../common/properties/resource.js';
import { instancesOf } from '../common/rows.js';
import type { Product } from '../probes/software/products.js';
import { installedOf, products, restartOf, state } from './inventory.js';

export const COLLECTION_ID = 'Supported Software Collection';

/** DMTF's ExtendedResourceType. */
const FORMATS = { dpkg: 8, rpm: 3, apk: 1 };
const INSTRUMENTATION = 5;

/** The numbers that a version starts with, after its epoch. */
export function versionNumbers(version: string) {
  const digits = /^(?:\d+:)?(\d+)(?:\.(\d+))?(?:\.(\d+))?/.exec(version) ?? [];
  const number = (index: number) => (Number(digits[index]) <= 0xffff ? Number(digits[index]) : undefined);
  return { MajorVersion: number(1), MinorVersion: number(2), RevisionNumber: number(3) };
}

const rowOf = (product: Product): IBMi_SoftwareProduct['row'] => ({
  InstanceID: product.id,
  ElementName: product.name,
  Name: product.name,
  Caption: caption(`software product ${product.id}`),
  Description: product.summary,
  VersionString: product.version,
  Manufacturer: product.vendor,
  InstallDate: product.installed,
  ReleaseDate: product.built,
  IsEntity: true,
  ExtendedResourceType: FORMATS[product.manager.name],
  OtherExtendedResourceTypeDescription: product.manager.name === 'apk' ? 'Alpine package' : undefined,
  Packaged: true,
  Architecture: product.architecture,
  PackageManager: product.manager.name,
  InstalledSize: product.bytes,
  License: product.license,
  Held: product.held,
  ...versionNumbers(product.version),
  ...(product.broken ? state(6, 'Error') : state(2, 'Installed')),
});

export const softwareProduct = instancesOf(products)<IBMi_SoftwareProduct>(
  rowOf,
  // IBM i's licence keys, usage counts, levels and message files.
  `LoadID ComplianceType GracePeriod GracePeriodExpirationDate KeyExpirationDate LastPeakDate
    LastUpdatedDate Level LicenseKey LicenseTerm MessageFile MessageIdentifier PeakUsage ProcessorGroup
    ProcessorPeakUsage ProcessorUsageCount RegistrationType ThresholdValue UsageCount UsageLimit UsageType
    VendorData`.split(/\s+/),
);

export const supportedCollection = defineProvider<IBM_SystemSpecificCollection>({
  async *enumerate(ctx) {
    // The flags tell of a restart even where the package database cannot be read.
    const installed = await installedOf(ctx).catch(() => undefined);
    const restart = restartOf(ctx).summary(installed?.core);
    yield {
      InstanceID: COLLECTION_ID,
      ElementName: 'Supported Software',
      Caption: 'IBM i Supported Software Collection',
      Description: 'IBM i Supported Software Collection',
      RestartRequired: restart.required,
      RestartRequiredBy: restart.packages,
    };
  },
});

/** This server is the host's management agent. */
export const directorAgent = defineProvider<IBM_DirectorAgent>({
  *enumerate() {
    const own: Record<'name' | 'version' | 'description', string> = createRequire(import.meta.url)(
      'cimbal/package.json',
    );
    yield {
      InstanceID: own.name,
      Name: own.name,
      ElementName: own.name,
      Caption: 'Management agent',
      Description: own.description,
      VersionString: own.version,
      Classifications: [INSTRUMENTATION],
      IsEntity: true,
      ...versionNumbers(own.version),
      ...state(2, 'OK'),
    };
  },
});
