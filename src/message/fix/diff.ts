import { oneLine } from '../../base/wording';
import { interpretBody } from '../body/interpret';
import type { Message } from '../message';
import { envelopeChanges, type Change } from './changes';
import { firstHunks, withContext } from './hunks';

const maxPlaces = 4;
const context = 24;
const maxLine = 140;

function excerpt(text: string, start: number, end: number): string {
  const part = text.slice(start, end);
  // The context is counted in code units, and may end inside a character.
  const whole = (piece: string): string => oneLine(piece.replace(/\p{Surrogate}/gu, ''), maxLine);
  const shown =
    part.length > maxLine ? `${whole(part.slice(0, 90))} … ${whole(part.slice(-40))}` : whole(part);
  return (start > 0 ? '…' : '') + shown + (end < text.length ? '…' : '');
}

function bodyText(message: Message): string {
  const { encoding, text, bytes } = interpretBody(message);
  return encoding.format === 'base64' ? bytes.toString('latin1').replace(/[^ -~]/g, '.') : text;
}

function bodyPlaces(before: Message, after: Message): string[][] {
  if (before.body.equals(after.body)) return [];
  const [old, fresh] = [bodyText(before), bodyText(after)];
  const hunks = withContext(firstHunks(old, fresh, 100), ({ start }) => [Math.min(start, context), context]);
  const places = hunks.map(({ start, end, newStart, newEnd }) => [
    `- ${excerpt(old, start, end)}`,
    `+ ${excerpt(fresh, newStart, newEnd)}`,
  ]);
  const shown = places.filter(([removed = '', added = '']) => removed.slice(1) !== added.slice(1));
  return shown.length > 0 ? shown : [['The body differs in spacing, or in bytes that are not shown.']];
}

function envelopeLines({ path, before, after, to }: Change): string[] {
  const line = (sign: string, name: string, json: string): string =>
    `${sign} ${oneLine(name, 60)}: ${oneLine(json, 80)}`;
  const isRetyped = before && after && before.type !== after.type;
  const [old, fresh] = [before, after].map((value) =>
    isRetyped ? value?.json : (value?.plain ?? value?.json),
  );
  return [
    ...(old === undefined ? [] : [line('-', path, old)]),
    ...(fresh === undefined ? [] : [line('+', to?.path ?? path, fresh)]),
  ];
}

/** A few short lines, safe for a terminal, of what differs in the body, the headers and the properties. */
export function describeChange(before: Message, after: Message): string[] {
  const parts = [bodyPlaces(before, after), envelopeChanges(before, after).map(envelopeLines)];
  const lines = parts.flatMap((places) => places.slice(0, maxPlaces).flat());
  return parts.some((places) => places.length > maxPlaces) ? [...lines, '… and more changes'] : lines;
}
