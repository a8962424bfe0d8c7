import * as zlib from 'node:zlib';
import { Problem, systemCode } from '../../base/problem';
import { formatSize } from '../../base/wording';

export const compressions = ['gzip', 'deflate', 'deflate-raw', 'br', 'zstd'] as const;
export type Compression = (typeof compressions)[number];

type Transform = (bytes: Buffer, options?: { maxOutputLength: number }) => Buffer;

// Node has zstd from 22.15.
const zstd = zlib as { zstdCompressSync?: Transform; zstdDecompressSync?: Transform };

const transforms: Record<Compression, { compress?: Transform; expand?: Transform }> = {
  gzip: { compress: zlib.gzipSync, expand: zlib.gunzipSync },
  deflate: { compress: zlib.deflateSync, expand: zlib.inflateSync },
  'deflate-raw': { compress: zlib.deflateRawSync, expand: zlib.inflateRawSync },
  br: { compress: zlib.brotliCompressSync, expand: zlib.brotliDecompressSync },
  zstd: { compress: zstd.zstdCompressSync, expand: zstd.zstdDecompressSync },
};

const declaredAs = new Map<string, Compression>([
  ['gzip', 'gzip'],
  ['x-gzip', 'gzip'],
  ['deflate', 'deflate-raw'],
  ['zlib', 'deflate'],
  ['br', 'br'],
  ['brotli', 'br'],
  ['zstd', 'zstd'],
]);

function byMagicBytes(body: Buffer): Compression | undefined {
  if (body.length < 4) return undefined;
  const magic = body.readUInt16BE(0);
  if (magic === 0x1f8b) return 'gzip';
  if (body.readUInt32BE(0) === 0x28b52ffd) return 'zstd';
  return body[0] === 0x78 && magic % 31 === 0 ? 'deflate' : undefined;
}

function transformFor(compression: Compression, direction: 'compress' | 'expand'): Transform {
  const transform = transforms[compression][direction];
  if (!transform) throw new Problem(`The body uses ${compression}, which needs Node 22.15 or later.`);
  return transform;
}

export function compress(bytes: Buffer, compression: Compression): Buffer {
  return transformFor(compression, 'compress')(bytes);
}

export interface Expanded {
  bytes: Buffer;
  compression?: Compression;
  /** Why the body is left as it is. */
  note?: string;
}

/** @param encodings The words of `content_encoding`. */
export function expand(body: Buffer, encodings: string[], limit: number): Expanded {
  const declared = encodings.map((word) => declaredAs.get(word)).find(Boolean);
  // Magic bytes take precedence over the declared encoding: "deflate" names both the zlib format and a bare stream, which has none.
  const compression = byMagicBytes(body) ?? declared;
  if (!compression || body.length === 0) return { bytes: body };
  try {
    return { bytes: transformFor(compression, 'expand')(body, { maxOutputLength: limit }), compression };
  } catch (error) {
    if (error instanceof Problem) return { bytes: body, note: error.message };
    if (systemCode(error) === 'ERR_BUFFER_TOO_LARGE') {
      return { bytes: body, note: `The body expands past the limit of ${formatSize(limit)}.` };
    }
    // Plain text can begin like the zlib format by chance.
    if (compression === 'deflate' && !declared) return { bytes: body };
    return { bytes: body, note: `The body is not valid ${compression}.` };
  }
}
