import { toJsonSchema } from '@valibot/to-json-schema';
import type * as v from 'valibot';
import { typeTags } from '../message/header-json/read';
import { messageFileSchema } from './format/schema';
import { rulesSchema } from './rules';

// The build writes these to dist/schemas/, for the editor's completion, hovers and errors.

/** JSON Schema cannot count bytes, so those limits are left to the reader. */
function convert(schema: v.GenericSchema): ReturnType<typeof toJsonSchema> {
  return Object.assign(toJsonSchema(schema, { ignoreActions: ['max_bytes'] }), {
    allowComments: true,
    allowTrailingCommas: true,
  });
}

const message = convert(messageFileSchema);
const defaultSnippets = typeTags.map((tag) => ({ label: tag, bodyText: `{ "\\${tag}": $1 }` }));
Object.assign(message.properties?.headers ?? {}, { additionalProperties: { defaultSnippets } });

export const jsonSchemas = { message, 'ack-rules': convert(rulesSchema) };
