import { describeError } from '../base/problem';
import { setCatalogue } from '../message/body/protobuf/catalogue';
import { UsageProblem } from './flags';

/** Makes the types of `-proto` known. Resolves to what should be said of files that were left out. */
export async function useProtoFiles(path: string): Promise<string[]> {
  const { protoFilesAt, readProtoFiles } = await import('../files/proto-files');
  let paths: string[];
  try {
    paths = protoFilesAt(path);
  } catch (error) {
    throw new UsageProblem(`-proto: ${describeError(error)}`);
  }
  const { types, problems } = readProtoFiles(paths);
  if (problems.length === paths.length)
    throw new UsageProblem(`-proto: ${problems[0] ?? `${path} has no .proto files.`}`);
  setCatalogue({ types: () => types });
  return problems;
}
