export function formatNumber(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function count(value: number, singular = 'message', plural = `${singular}s`): string {
  return `${formatNumber(value)} ${value === 1 ? singular : plural}`;
}

export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  const [value, unit] = bytes < 2 ** 20 ? [bytes / 1024, 'KiB'] : [bytes / 2 ** 20, 'MiB'];
  return `${Number(value.toFixed(1))} ${unit}`;
}

/** Local time as `14:02`, with the date in front unless it is today's. */
export function formatTime(time: number, withSeconds = false): string {
  const date = new Date(time);
  const two = (value: number): string => String(value).padStart(2, '0');
  const clock = [date.getHours(), date.getMinutes(), ...(withSeconds ? [date.getSeconds()] : [])];
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(two).join('-');
  return (date.toDateString() === new Date().toDateString() ? '' : `${day} `) + clock.map(two).join(':');
}

/** Replaces what a terminal would obey, or what would reorder the text around it. Keeps line breaks. */
export function printable(text: string): string {
  return text.replace(/(?!\n)[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD');
}

export function oneLine(text: string, length = 120): string {
  const line = printable(text.slice(0, length * 4).replace(/\s+/g, ' ')).trim();
  return line.length > length ? `${line.slice(0, length - 1)}…` : line;
}

export function exchangeLabel(name: string): string {
  return name ? `exchange "${name}"` : 'the default exchange';
}

/** Such as "500 ms", "30 s", "5 min" or "36 h". */
export function formatDuration(ms: number): string {
  const units = [
    [3_600_000, 'h'],
    [60_000, 'min'],
    [1000, 's'],
  ] as const;
  const [size, unit] = units.find(([each]) => ms >= each) ?? [1, 'ms'];
  return `${Number((ms / size).toFixed(1))} ${unit}`;
}
