import { CimError, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_MetricServiceCapabilities, IBM_RealTimeMetricService } from '../classes.js';
import { enabledState } from '../common/health/status.js';
import { profileProviders } from '../common/profiles.js';
import { type Area, scopeKeys, systemRef } from '../common/scope.js';
import type { Family } from './families.js';
import type { Schedule } from './schedule.js';
import { definitionRef } from './values.js';

/** DMTF's values. */
const CONTROL_SAMPLE_TIMES = 7;
const MANAGES = 5;

const serviceClass = ({ name }: Schedule) => `IBM_${name}MetricService`;

async function serviceKeys(ctx: Context, service: Schedule) {
  return { ...(await scopeKeys(ctx, serviceClass(service))), Name: `${service.name}MetricService` };
}

const serviceRef = async (ctx: Context, service: Schedule) =>
  ctx.ref(serviceClass(service), await serviceKeys(ctx, service));

const serviceProvider = (service: Schedule) =>
  defineProvider<IBM_RealTimeMetricService>({
    async enumerate(ctx) {
      const { seconds, startsInMs } = await service.times(ctx);
      const keys = await serviceKeys(ctx, service);
      return [
        {
          ...keys,
          ...enabledState(true),
          ElementName: keys.Name,
          Started: startsInMs === 0,
          SamplingInterval: seconds,
        },
      ];
    },
    methods: service.controllable
      ? {
          async ControlSampleTimes(ctx, keys, args) {
            const path = ctx.ref(ctx.className, { ...keys });
            if (!path.equals(await serviceRef(ctx, service))) throw new CimError('NOT_FOUND', `there is no ${path}`);
            return service.control(ctx, args);
          },
        }
      : undefined,
  });

/** A service, its capabilities, its host and its profile. */
export function serviceProviders(service: Schedule): Area {
  const className = serviceClass(service);
  const InstanceID = `${service.name}MetricServiceCapabilities`;
  return {
    [className]: serviceProvider(service),
    [`${className}Capabilities`]: defineProvider<IBM_MetricServiceCapabilities>({
      enumerate: () => [
        {
          InstanceID,
          ElementName: 'Metric Service Capabilities',
          ElementNameEditSupported: false,
          MetricsControlTypes: [0],
          ManagedElementControlTypes: [0],
          SupportedMethods: service.controllable ? [CONTROL_SAMPLE_TIMES] : [],
        },
      ],
    }),
    [`${className}ElementCapabilities`]: defineProvider({
      enumerate: async (ctx) => [
        {
          ManagedElement: await serviceRef(ctx, service),
          Capabilities: ctx.ref(`${className}Capabilities`, { InstanceID }),
        },
      ],
    }),
    [`IBM_Hosted${service.name}MetricService`]: defineProvider({
      enumerate: async (ctx) => [{ Antecedent: await systemRef(ctx), Dependent: await serviceRef(ctx, service) }],
    }),
    ...profileProviders([
      {
        className: 'IBM_RegisteredBaseMetricsProfile',
        id: 'DSP1053 Base Metrics Profile, Version: 1.0.0a',
        name: 'Base Metrics Profile',
        version: '1.0.0',
        organization: 'DMTF',
        central: className,
        conformance: `${className}ConformsToBaseMetricsProfile`,
      },
    ]),
  };
}

export const serviceAffectsElement = (family: Family, service: Schedule) =>
  defineProvider({
    async enumerate(ctx) {
      const AffectingElement = await serviceRef(ctx, service);
      return family.metrics.map((metric) => ({
        AffectingElement,
        AffectedElement: definitionRef(ctx, family, metric),
        ElementEffects: [MANAGES],
      }));
    },
  });
