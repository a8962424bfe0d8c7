import * as v from 'valibot';
import { Problem } from '../base/problem';

/** A program and its arguments. No shell ever sees them. */
export const commandSchema = v.array(v.string());

/** A longer one could not be read whole in the dialog that asks for its approval. */
const maxLength = 2000;

export function checkCommand(command: string[]): void {
  const problem = (text: string): Problem => new Problem(text, { remedy: 'address' });
  if (!command[0]) throw problem('A command must begin with the name of a program.');
  if (command.some((word) => /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(word)))
    throw problem('The command has a line break or an invisible character. Remove it.');
  if (command.join(' ').length > maxLength) throw problem('The command is too long. Put it into a script.');
}

/** Splits at spaces outside quotes. A backslash is an ordinary character, as in a Windows path. */
export function parseCommandLine(line: string): string[] {
  const quoted = /"([^"]*)"|'([^']*)'/g;
  const unquoted = line.replace(quoted, '');
  if (/["']/.test(unquoted)) throw new Problem('A quote is not closed.');
  if (/[|;<>`]|&&|\$[({\w]/.test(unquoted))
    throw new Problem(
      'The command runs without a shell, so pipes and variables do not work. Put them into a script, or in quotes after sh -c.',
    );
  const words = line.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? [];
  const command = words.map((word) => word.replace(quoted, '$1$2'));
  checkCommand(command);
  return command;
}

/** The text that `parseCommandLine` reads back as the same command. */
export function formatCommandLine(command: string[]): string {
  const quote = (word: string): string =>
    word.replace(/[^']+|'+/g, (part) => (part.startsWith("'") ? `"${part}"` : `'${part}'`));
  return command.map((word) => (/^[^\s"'|;<>`&$]+$/.test(word) ? word : quote(word) || "''")).join(' ');
}
