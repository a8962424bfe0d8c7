import { asText, header } from '../headers';
import { exceptionLine, guessedOrigin, type FailureSource } from './failure';

export const watermill: FailureSource = {
  read(message) {
    const text = (name: string): string | undefined => asText(header(message, `${name}_poisoned`));
    if (text('reason') === undefined) return undefined;
    // It records a topic. A queue has that name only in the configurations without a suffix.
    return {
      origin: guessedOrigin([text('topic')]),
      reason: 'exception',
      exception: exceptionLine(undefined, text('reason')),
    };
  },
  owns: (name) => /^(reason|topic|handler|subscriber)_poisoned$/.test(name),
};
