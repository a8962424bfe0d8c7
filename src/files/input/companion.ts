import { JsonDocument } from '../../base/json/document';
import { inFile, readTextFile } from './text';

/** Reads the JSON file that lies beside a body. A failure names that file, not the body's. */
export async function readCompanion<T>(path: string, read: (document: JsonDocument) => T): Promise<T> {
  try {
    return read(new JsonDocument(await readTextFile(path)));
  } catch (error) {
    throw inFile(path, error);
  }
}
