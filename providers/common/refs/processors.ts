import { logicalCpu, logicalCpuIds, processor, processorIds } from '../../probes/processors/processors.js';
import { deviceNaming, probed } from '../kinds.js';

export const PROCESSOR = probed(deviceNaming('IBMi_Processor'), processorIds, processor);
export const VIRTUAL_PROCESSOR = probed(deviceNaming('IBMOS400_VirtualProcessor'), logicalCpuIds, logicalCpu);
