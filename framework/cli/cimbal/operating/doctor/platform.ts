import { nodeProblem } from '../../../../config/package.js';
import { missingPackages } from '../../../../server/optional-packages.js';
import { type Finding, orOk, problem, warning } from './finding.js';

export async function checkPlatform(): Promise<readonly Finding[]> {
  const unfit = nodeProblem();
  if (unfit) return [problem('the server does not run on this Node', unfit)];
  const remedy = 'if you need that, install cimbal with its optional packages, where this platform has them';
  const findings = (await missingPackages('thorough')).map((text) => warning(text, remedy));
  return orOk(
    findings,
    `Node ${process.versions.node} on ${process.platform} ${process.arch}, with all optional packages`,
  );
}
