import type { Frame } from './parse';

/** Where package managers put other people's code. */
const packageFolder = /^(?:node_modules|site-packages|dist-packages|vendor|gems)$|@v\d+\.\d+\.\d/;

/** Where runtimes keep their own code. */
const runtimePaths = [
  /\/lib(?:64)?\/(?:python|pypy)\d[\d.]*t?\/|\/python\d*\/lib\//i,
  /\/lib(?:64)?\/ruby\//,
  /\/share\/(?:php|nodejs)\/|^phar:/,
  // Before 16, Node named its own modules by relative paths.
  /^node:|^internal\/.*\.js$|^(?:_\w+|events|net|fs|timers|domain|zlib|child_process|module|vm)\.js$/,
  // Not every `go/src`: the official image's GOPATH is `/go`.
  /(?:\/usr\/local\/go|\/usr\/lib\/go[\w.-]*|\/sdk\/go[\d.]+|\/libexec|Files\/Go|^\w:\/Go|\/go\/[\d.]+\/\w+)\/src\//,
  // With `-trimpath`, Go names its own packages by their import paths.
  /^(?:runtime|net|sync|reflect|testing|database\/sql|encoding|context|sort|io|os|time)\/.*\.(?:go|s)$/,
  /^\/_\/src\/(?:libraries|coreclr)\//,
];

const segmentsOf = (path: string): string[] => path.split(/[/\\]/).filter((name) => name && name !== '.');

export function fileNameOf(frame: Frame): string {
  return segmentsOf(frame.path).at(-1) ?? '';
}

/** Folders are compared without case, since the program may have been built on Windows. */
function commonSuffix(a: string[], b: string[]): number {
  let length = 0;
  while (length < a.length && a.at(-1 - length)?.toLowerCase() === b.at(-1 - length)?.toLowerCase()) length++;
  return length;
}

/** A package's file is the same file only in the same package, which a workspace may well have installed. */
function lengthInPackage(segments: string[]): number {
  const start = segments.findLastIndex((name) => packageFolder.test(name));
  return start < 0 ? 0 : segments.length - start;
}

/** How many of the last names in a frame's path a file must share. */
function lengthToAgree(path: string, segments: string[]): number {
  if (path.endsWith('.java')) return segments.length;
  // The other JVM languages need not mirror all of a package in folders. `/_/` is the root of any .NET repository.
  if (/\.(?:kt|scala|groovy)$|^\/_\//.test(path))
    return Math.min(2, segments.length - Number(path.startsWith('/')));
  return 1;
}

/**
 * The files that share the longest end of their path with the frame, since the program ran in another folder.
 * @param workspacePaths Relative to the workspace, so that the folders above it are not taken for a package's.
 */
export function bestMatches(frame: Frame, workspacePaths: string[]): string[] {
  const segments = segmentsOf(frame.path);
  const inPackage = lengthInPackage(segments);
  if (inPackage === 0 && runtimePaths.some((pattern) => pattern.test(frame.path))) return [];
  const least = Math.max(inPackage, lengthToAgree(frame.path, segments));
  const matches = workspacePaths.flatMap((path) => {
    const own = segmentsOf(path);
    const length = commonSuffix(segments, own);
    const fits = own.at(-1) === segments.at(-1) && length >= Math.max(least, lengthInPackage(own));
    return fits ? [{ path, length }] : [];
  });
  const longest = matches.reduce((most, { length }) => Math.max(most, length), 0);
  return matches.filter(({ length }) => length === longest).map(({ path }) => path);
}
