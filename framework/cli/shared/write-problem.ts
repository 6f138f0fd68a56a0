import { messageOf, systemCode } from '../../model/errors.js';

const PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'a part of its path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** Why a file or folder could not be made. */
export function writeProblem(error: unknown): string {
  return PROBLEMS[systemCode(error) ?? ''] ?? messageOf(error);
}
