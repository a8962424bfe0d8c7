import * as v from 'valibot';
import type { Issued } from './cache';

const text = v.optional(v.pipe(v.string(), v.nonEmpty()));
const replySchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    access_token: text,
    accessToken: text,
    password: text,
    expires_in: v.optional(v.union([v.number(), v.string()])),
  }),
);

/** Reads a token endpoint's reply, or what a cloud's command line prints in its likeness. */
export function readIssued(json: string): Issued | undefined {
  const { success, output } = v.safeParse(replySchema, json);
  if (!success) return undefined;
  const password = output.access_token ?? output.accessToken ?? output.password;
  return password === undefined
    ? undefined
    : { password, lifetimeMs: Number(output.expires_in) * 1000 || undefined };
}
