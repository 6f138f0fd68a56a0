import { decodeHeader } from '../../cimxml/message.js';
import { exportError, readExport, refuseExport, sendExportResponse } from '../../client/receive-export.js';
import type { Handler } from '../../http/binding.js';
import { configuredLimit } from '../../http/body.js';

/** Takes the indications that other servers send to a consumer at `/CIMListener/<name>`. */
export const serveExport: Handler = async (request, response, { operations, config }) => {
  try {
    const consume = operations.openConsumer(decodeHeader(request.url?.split('?')[0] ?? ''));
    await sendExportResponse(await readExport(request, response, configuredLimit(config)), response, consume);
  } catch (error) {
    const refusal = exportError(error);
    if (!refusal) throw error;
    refuseExport(response, refusal);
  }
};
