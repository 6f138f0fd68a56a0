import { defineProbe } from '../../host/host.js';
import { numberedEntries } from '../processors/cpu-topology.js';

const FOLDER = '/sys/devices/system/edac/mc';

/** A memory module as the kernel's error detection sees it. */
interface EdacModule {
  label?: string;
  bytes?: number;
  /** Such as `DDR4`. */
  type?: string;
  corrected?: number;
  uncorrected?: number;
}

/** SMBIOS's name for a type such as `Registered-DDR4`, `Load-Reduced-DDR5-RAM` or `Low-Power-DDR4-RAM`. */
function memoryType(name = ''): string | undefined {
  const generation = /\bDDR\d?\b/.exec(name)?.[0];
  return generation && (name.startsWith('Low-Power') ? `LP${generation}` : generation);
}

export const edacModules = defineProbe<EdacModule[]>({
  linux: ({ root }) =>
    numberedEntries(root, FOLDER, 'mc').flatMap((controller) =>
      numberedEntries(root, `${FOLDER}/mc${controller}`, 'dimm').map((number) => {
        const folder = `${FOLDER}/mc${controller}/dimm${number}`;
        return {
          label: root.value(`${folder}/dimm_label`),
          bytes: (root.integer(`${folder}/size`) ?? 0) * 2 ** 20 || undefined,
          type: memoryType(root.value(`${folder}/dimm_mem_type`)),
          corrected: root.integer(`${folder}/dimm_ce_count`),
          uncorrected: root.integer(`${folder}/dimm_ue_count`),
        };
      }),
    ),
});
