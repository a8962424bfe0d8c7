import { isDeepStrictEqual } from 'node:util';
import type { Message } from '../message';
import { Unfit, type Edit } from './edit-types';
import { compileStep } from './step';

export type Fixed =
  { kind: 'changed'; message: Message } | { kind: 'same' } | { kind: 'unfit'; reason: string };

/**
 * Makes all the edits in a message, in order, or none of them. Throws as `checkEdit` does;
 * the function that it returns never throws.
 */
export function compileFix(edits: Edit[]): (message: Message) => Fixed {
  const steps = edits.map(compileStep);
  return (original) => {
    let message = original;
    try {
      for (const step of steps) message = step(message);
    } catch (error) {
      // Any other error's text may quote the message.
      const reason =
        error instanceof Unfit ? error.message : 'The message is too large or too damaged to be edited.';
      return { kind: 'unfit', reason };
    }
    const isSame = message === original || (steps.length > 1 && isDeepStrictEqual(message, original));
    return isSame ? { kind: 'same' } : { kind: 'changed', message };
  };
}
