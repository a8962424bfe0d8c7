import yaml from 'yaml';

export type Flat = Map<string, string>;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** The plain values of nested settings, by their paths with dots. */
export function flatten(value: unknown, path = '', flat: Flat = new Map()): Flat {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean')
    flat.set(path, String(value));
  // A YAML alias can lead back to its own ancestor.
  else if (isRecord(value) && path.length < 200 && flat.size < 20_000)
    for (const [name, member] of Object.entries(value))
      flatten(member, path ? `${path}.${name}` : name, flat);
  return flat;
}

/** Every value stays text, so that a password such as 0123 keeps its zero. */
export function readYaml(text: string): unknown[] {
  const options = { schema: 'failsafe', merge: true, uniqueKeys: false, logLevel: 'silent' } as const;
  // Maven fills in @name@ before Spring reads the file, and YAML allows no value to begin that way.
  const documents = yaml.parseAllDocuments(text.replace(/(: +)(@[\w.-]+@)/g, '$1"${$2}"'), options);
  return documents.flatMap((document) => (document.errors.length > 0 ? [] : [document.toJS() as unknown]));
}
