import type { Area } from '../common/scope.js';
import { FAMILIES, type Family, SERVICES } from './families.js';
import { modifications } from './modifications.js';
import { serviceAffectsElement, serviceProviders } from './services.js';
import { familyProviders } from './values.js';

function providersOf(family: Family): Area {
  const { name, service } = family;
  return {
    ...familyProviders(family),
    ...(service && {
      [`IBM_${name}MetricServiceAffectsElement`]: serviceAffectsElement(family, service),
      [`IBM_${name}MetricValueModification`]: modifications(family, service),
    }),
  };
}

export const metrics: Area = Object.assign(
  {},
  ...Object.values(SERVICES).map(serviceProviders),
  ...FAMILIES.map(providersOf),
);
