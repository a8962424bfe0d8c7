import { oneLine } from '../../base/wording';
import type { Entry } from '../../sources/snapshot';

export function messageLabel({ position, summary }: Entry): string {
  return `#${position} ${oneLine(summary.originalRoutingKey, 80)}`.trim();
}
