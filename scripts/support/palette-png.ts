import { crc32, deflateSync } from 'node:zlib';

const channels = (colour: number): number[] => [colour >> 16, (colour >> 8) & 255, colour & 255];

function distance(a: number, b: number): number {
  const other = channels(b);
  return channels(a).reduce((sum, value, at) => sum + (value - (other[at] ?? 0)) ** 2, 0);
}

/** Takes, again and again, the colour whose pixels the palette so far serves worst. */
function choosePalette(pixels: number[]): { palette: number[]; indexOf: Map<number, number> } {
  const counts = new Map<number, number>();
  for (const colour of pixels) counts.set(colour, (counts.get(colour) ?? 0) + 1);
  const colours = [...counts].map(([colour, count]) => ({ colour, count, error: 2 ** 20, index: 0 }));
  const palette: number[] = [];
  while (palette.length < Math.min(64, colours.length)) {
    const worst = colours.reduce((a, b) => (b.error * b.count > a.error * a.count ? b : a));
    for (const entry of colours) {
      const error = distance(entry.colour, worst.colour);
      if (error < entry.error) [entry.error, entry.index] = [error, palette.length];
    }
    palette.push(worst.colour);
  }
  return { palette, indexOf: new Map(colours.map(({ colour, index }) => [colour, index])) };
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, ...data: Buffer[]): Buffer {
  const content = Buffer.concat([Buffer.from(type), ...data]);
  return Buffer.concat([uint32(content.length - 4), content, uint32(crc32(content))]);
}

/** A PNG of at most 64 colours, which is enough for a screenshot and a fraction of its size. */
export function palettePng(rgba: Buffer, width: number): Buffer {
  const pixels = Array.from({ length: rgba.length / 4 }, (_, at) => rgba.readUIntBE(at * 4, 3));
  const height = pixels.length / width;
  const { palette, indexOf } = choosePalette(pixels);
  // Each row starts with its filter type, which stays 0.
  const rows = Buffer.alloc(height * (width + 1));
  pixels.forEach((colour, at) => (rows[at + Math.floor(at / width) + 1] = indexOf.get(colour) ?? 0));
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', uint32(width), uint32(height), Buffer.from([8, 3, 0, 0, 0])),
    chunk('PLTE', Buffer.from(palette.flatMap(channels))),
    chunk('IDAT', deflateSync(rows, { level: 9 })),
    chunk('IEND'),
  ]);
}
