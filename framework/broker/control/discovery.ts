import { packageVersion } from '../../config/package.js';
import { CimError } from '../../model/errors.js';
import { INTEROP_NAMESPACE } from '../../model/names.js';
import type { InputProperties } from '../../model/objects.js';
import type { ControlHost } from './host.js';
import {
  hostedKeys,
  interopRef,
  MANAGER_CLASS,
  MANAGER_NAME,
  managerRef,
  SYSTEM_CLASS,
  systemKeys,
} from './identity.js';

const MECHANISM_CLASS = 'PG_CIMXMLCommunicationMechanism';
const CIM_XML = 2;
const AUTHENTICATION = { none: 2, basic: 3 };
/** DSP0200's functional profiles, by their numbers in CIM_ObjectManagerCommunicationMechanism. */
const FUNCTIONAL_PROFILES = {
  'Basic Read': 2,
  'Basic Write': 3,
  'Schema Manipulation': 4,
  'Instance Manipulation': 5,
  'Association Traversal': 6,
  'Query Execution': 7,
  'Qualifier Declaration': 8,
  'Pulled Read': 10,
  'Pulled Read Count': 11,
  'Pulled Query Execution': 12,
};
const PROFILE_REGISTRATION = { InstanceID: 'DMTF+Profile Registration+1.0.0' };
const DMTF = 2;
const [NOT_ADVERTISED, BY_SLP] = [2, 3];
const BASIC_QUERY = 2;

/** What a client asks to learn which server this is and what it can do. */
export function serveDiscovery(host: ControlHost): void {
  const { router, statistics, config } = host;
  const serve = (className: string, enumerate: () => InputProperties[]) =>
    router.serve(INTEROP_NAMESPACE, className, { enumerate });
  const advertiseTypes = () => [config.slpRegistered ? BY_SLP : NOT_ADVERTISED];

  router.serve(INTEROP_NAMESPACE, MANAGER_CLASS, {
    enumerate: () => [
      {
        ...hostedKeys(MANAGER_CLASS, MANAGER_NAME),
        // Clients take the brand from ElementName, and the version from what follows that word in Description.
        ElementName: 'cimbal',
        Description: `cimbal version ${packageVersion()}`,
        Started: true,
        EnabledState: 2,
        OperationalStatus: [2],
        GatherStatisticalData: statistics.gathering,
      },
    ],
    modify(_call, _keys, { GatherStatisticalData }) {
      if (typeof GatherStatisticalData !== 'boolean') {
        throw new CimError('NOT_SUPPORTED', `only ${MANAGER_CLASS}.GatherStatisticalData can be changed`);
      }
      statistics.gathering = GatherStatisticalData;
    },
  });

  serve(SYSTEM_CLASS, () => [{ ...systemKeys(), ElementName: systemKeys().Name }]);
  serve('PG_HostedObjectManager', () => [
    { Antecedent: interopRef(SYSTEM_CLASS, systemKeys()), Dependent: managerRef() },
  ]);

  const profiles = Object.entries(FUNCTIONAL_PROFILES).filter(
    ([name]) => name !== 'Association Traversal' || config.values.enableAssociationTraversal,
  );
  serve(MECHANISM_CLASS, () =>
    host.urls.map((url) => ({
      ...hostedKeys(MECHANISM_CLASS, url),
      ElementName: url,
      namespaceType: url.slice(0, url.indexOf(':')),
      IPAddress: url.slice(url.indexOf('//') + 2),
      CommunicationMechanism: CIM_XML,
      Version: '1.4',
      FunctionalProfilesSupported: profiles.map(([, code]) => code),
      FunctionalProfileDescriptions: profiles.map(([name]) => name),
      MultipleOperationsSupported: false,
      AuthenticationMechanismsSupported: [
        config.values.enableAuthentication ? AUTHENTICATION.basic : AUTHENTICATION.none,
      ],
      CIMValidated: false,
      AdvertiseTypes: advertiseTypes(),
    })),
  );
  serve('PG_CommMechanismForManager', () =>
    host.urls.map((url) => ({
      Antecedent: managerRef(),
      Dependent: interopRef(MECHANISM_CLASS, hostedKeys(MECHANISM_CLASS, url)),
    })),
  );

  serve('PG_QueryCapabilities', () => [
    { InstanceID: 'cimbal:QueryCapabilities', ElementName: 'Query capabilities', CQLFeatures: [BASIC_QUERY] },
  ]);

  serve('PG_RegisteredProfile', () => [
    {
      ...PROFILE_REGISTRATION,
      ElementName: 'Profile Registration',
      RegisteredOrganization: DMTF,
      RegisteredName: 'Profile Registration',
      RegisteredVersion: '1.0.0',
      AdvertiseTypes: advertiseTypes(),
    },
  ]);
  serve('PG_ElementConformsToProfile', () => [
    { ConformantStandard: interopRef('PG_RegisteredProfile', PROFILE_REGISTRATION), ManagedElement: managerRef() },
  ]);
}
