import { headed, withoutBlankEnds, type Dialect, type Frame } from './dialect';
import { dotnet } from './dotnet';
import { go } from './go';
import { java } from './java';
import { node } from './node';
import { php } from './php';
import { python } from './python';
import { ruby } from './ruby';

export type { Frame };

export interface TraceLine {
  text: string;
  frame?: Frame;
}

export interface TraceSection {
  heading: string;
  lines: TraceLine[];
}

const unknown: Dialect = { frameOf: () => undefined, split: (lines) => [headed(lines)] };

/** Most lines decide, because an exception's message may quote the trace of another service. */
function dialectOf(lines: string[]): Dialect {
  let best = { dialect: unknown, known: 0 };
  for (const dialect of [java, dotnet, node, php, ruby, python, go]) {
    const known = lines.filter((text) => dialect.frameOf(text) ?? dialect.sign?.test(text)).length;
    if (known > best.known) best = { dialect, known };
  }
  return best.dialect;
}

/**
 * One section for each chained exception: the root cause first, and in each the innermost frame first.
 * All the text is kept, but for marks such as "Caused by:" before a heading, which the new order would make untrue.
 * @param exception The heading where the trace names no exception, as .NET's `StackTrace` does not.
 */
export function parseTrace(stackTrace: string, exception = ''): TraceSection[] {
  const lines = withoutBlankEnds(stackTrace.split(/\r\n|[\n\r\u2028\u2029]/).map((text) => text.trimEnd()));
  if (lines.length === 0) return [];
  const dialect = dialectOf(lines);
  return dialect.split(lines).map((part) => ({
    heading: (part.heading ?? exception).trim(),
    lines: withoutBlankEnds(part.lines).map((text) => {
      const frame = dialect.frameOf(text);
      return frame ? { text, frame } : { text };
    }),
  }));
}
