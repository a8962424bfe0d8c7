import yaml from 'yaml';
import { unknown } from './found';

export type Flat = Map<string, string>;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** The plain values of nested settings, by their paths with dots. */
export function flatten(root: unknown): Flat {
  const flat: Flat = new Map();
  // A YAML alias can lead back to its own ancestor.
  let visits = 20_000;
  const visit = (value: unknown, path: string): void => {
    if (visits-- <= 0 || path.length > 200) return;
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean')
      flat.set(path, String(value));
    else if (isRecord(value))
      for (const [name, member] of Object.entries(value)) visit(member, path ? `${path}.${name}` : name);
  };
  visit(root, '');
  return flat;
}

/** Every value stays text, so that a password such as 0123 keeps its zero. */
export function readYaml(text: string): unknown[] {
  const options = { schema: 'failsafe', merge: true, uniqueKeys: false, logLevel: 'silent' } as const;
  // Maven fills in @name@ before Spring reads the file, and YAML allows no value to begin that way.
  const documents = yaml.parseAllDocuments(
    text.replace(/^( *(?:- +)?(?:[\w.-]+: +)?)@[\w.-]+@.*/gm, `$1${unknown}`),
    options,
  );
  return documents.flatMap((document) => (document.errors.length > 0 ? [] : [document.toJS() as unknown]));
}
