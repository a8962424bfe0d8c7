import { findNodeAtLocation, type Node } from 'jsonc-parser';
import * as v from 'valibot';
import { members, type JsonDocument } from '../../base/json/document';
import { suggestion } from '../../base/suggestion';
import { oneLine } from '../../base/wording';

/** An optional entry with the text that the editor shows for it. */
export function documented<T>(
  schema: v.GenericSchema<T>,
  description: string,
): v.OptionalSchema<v.GenericSchema<T>, undefined> {
  return v.optional(v.pipe(schema, v.description(description)));
}

interface SchemaShape {
  entries?: Record<string, SchemaShape>;
  wrapped?: SchemaShape;
  item?: SchemaShape;
}

function namesAt(schema: SchemaShape | undefined, path: (string | number)[]): string[] {
  if (schema?.wrapped) return namesAt(schema.wrapped, path);
  const [step, ...rest] = path;
  if (step === undefined) return Object.keys(schema?.entries ?? {});
  return namesAt(typeof step === 'number' ? schema?.item : schema?.entries?.[step], rest);
}

const pathOf = (issue: v.GenericIssue): (string | number)[] =>
  (issue.path ?? []).map(({ key }) => (typeof key === 'number' ? key : String(key)));

function explain(schema: v.GenericSchema, issue: v.GenericIssue): string {
  const path = pathOf(issue);
  const name = oneLine(String(path.at(-1) ?? ''), 60);
  if (issue.expected === 'never') {
    return `"${name}" is not a known property. ${suggestion(name, namesAt(schema as SchemaShape, path.slice(0, -1)))}`;
  }
  if (issue.received === 'undefined') return `"${name}" is missing.`;
  const expected = issue.type === 'regex' ? issue.message : (issue.expected ?? `an ${issue.type}`);
  return `${name ? `"${name}"` : 'This'} must be ${expected}, not ${oneLine(issue.received, 60)}.`;
}

/** Checks a value against a schema, and returns the problem that best explains a failure. */
export function check<T>(
  schema: v.GenericSchema<unknown, T>,
  value: unknown,
): { output: T } | { problem: string; path: (string | number)[] } {
  const result = v.safeParse(schema, value);
  if (result.success) return { output: result.output };
  // A misspelt name is reported both as unknown and as missing, and the first explains more.
  const issue = result.issues.find(({ expected }) => expected === 'never') ?? result.issues[0];
  return { problem: explain(schema, issue), path: pathOf(issue) };
}

/**
 * Checks an object in a file against a schema. A failure names the line and the cause.
 * @param exact Members that the caller reads from their text. They reach the schema emptied.
 */
export function validate<T>(
  schema: v.GenericSchema<unknown, T>,
  document: JsonDocument,
  node: Node,
  exact: string[] = [],
): T {
  if (node.type !== 'object')
    throw document.problem(node, `An object in { } belongs here, not ${node.type}.`);
  const plain = (child: Node): unknown => {
    if (child.type === 'array') return (child.children ?? []).map(plain);
    if (child.type !== 'object') return child.value;
    const entries = new Map<string, unknown>();
    for (const [name, value] of members(child)) {
      if (entries.has(name)) throw document.problem(value, `"${oneLine(name)}" is given twice. Remove one.`);
      entries.set(
        name,
        exact.includes(name) && value.children ? (value.type === 'array' ? [] : {}) : plain(value),
      );
    }
    return Object.fromEntries(entries);
  };
  const result = check(schema, plain(node));
  if ('output' in result) return result.output;
  const at = findNodeAtLocation(node, result.path) ?? findNodeAtLocation(node, result.path.slice(0, -1));
  throw document.problem(at ?? node, result.problem);
}
