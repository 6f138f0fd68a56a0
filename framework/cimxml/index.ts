export { type XmlElement, XmlError } from './elements.js';
export { escapeXml } from './escape.js';
export { parseXml } from './parse.js';
export { readClass, readInstance, readQualifierDeclaration } from './read.js';
export { readPath } from './read-paths.js';
export { classXml, instanceXml, qualifierDeclarationXml, valueXml } from './write.js';
export { instanceNameXml, pathXml } from './write-paths.js';
