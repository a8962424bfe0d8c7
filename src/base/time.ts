const lastIsoSecond = 253_402_300_799n;

/** An AMQP timestamp as ISO text, where its year has four digits. */
export function isoTime(seconds: bigint): string | undefined {
  if (seconds > lastIsoSecond) return undefined;
  return new Date(Number(seconds) * 1000).toISOString().replace('.000', '');
}

/** Milliseconds since 1970, for display, whichever of the two units the publisher used. */
export function displayTime(timestamp: bigint | undefined): number | undefined {
  if (!timestamp || timestamp > lastIsoSecond * 1000n) return undefined;
  return Number(timestamp) * (timestamp > lastIsoSecond ? 1 : 1000);
}

const timeText = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:[.:]\d+)? ?(Z|[+-]\d\d:?\d\d)(?: \S+)?$/;

/**
 * Reads ISO time text and the Go and .NET variations on it, as milliseconds, to the whole second.
 * Text without a zone could mean any of 24 hours, so it is not read.
 */
export function parseTime(text: string | undefined): number | undefined {
  const [, day, clock, zone] = timeText.exec(text ?? '') ?? [];
  if (!day || !clock || !zone) return undefined;
  const time = Date.parse(`${day}T${clock}${zone.replace(/(\d\d)(\d\d)$/, '$1:$2')}`);
  // Date.parse takes February 30 for a day in March.
  return Number.isNaN(time) || !new Date(`${day}T00:00Z`).toISOString().startsWith(day) ? undefined : time;
}
