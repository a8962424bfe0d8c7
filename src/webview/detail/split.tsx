import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { consume } from '../keys';

type Side = 'below' | 'beside';

interface Props {
  rows: ComponentChildren;
  pane: ComponentChildren;
  sizes: Record<Side, number>;
  /** The user has begun to read the rows or the pane. */
  onUse: () => void;
  onResize: (sizes: Partial<Record<Side, number>>) => void;
}

const [leastShare, mostShare] = [0.15, 0.85];

/** Beside the pane, the rows lose columns. That is worth it in a wide page, and in one that is too low to share. */
const sideFor = (width: number, height: number): Side =>
  width >= 1300 || (width >= 800 && height < 560) ? 'beside' : 'below';

/** The rows, with the pane beside them where the page is wide and below them where it is not. */
export function Split({ rows, pane, sizes, onUse, onResize }: Props): JSX.Element {
  const whole = useRef<HTMLDivElement>(null);
  const [side, setSide] = useState<Side>('below');
  useLayoutEffect(() => {
    const place = (): void => setSide(sideFor(window.innerWidth, window.innerHeight));
    place();
    window.addEventListener('resize', place);
    return () => window.removeEventListener('resize', place);
  }, []);
  const resize = (share: number): void =>
    onResize({ [side]: Math.min(mostShare, Math.max(leastShare, share)) });
  const drag = ({ currentTarget, pointerId }: PointerEvent): void => {
    const sash = currentTarget as HTMLElement;
    const box = whole.current?.getBoundingClientRect();
    if (!box) return;
    sash.setPointerCapture(pointerId);
    sash.onpointermove = ({ clientX, clientY }) =>
      resize(side === 'beside' ? (box.right - clientX) / box.width : (box.bottom - clientY) / box.height);
    sash.onlostpointercapture = () => (sash.onpointermove = null);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowUp: 0.05, ArrowLeft: 0.05, ArrowDown: -0.05, ArrowRight: -0.05 }[event.key];
    if (!step) return;
    consume(event);
    resize(sizes[side] + step);
  };
  return (
    <div
      ref={whole}
      class={`split ${side}`}
      onPointerDownCapture={onUse}
      onWheelCapture={onUse}
      onKeyDownCapture={({ key }) => /^(Arrow|Page|Home|End|Enter| |a$)/.test(key) && onUse()}
    >
      {rows}
      {pane && (
        <div class="pane" style={{ flexBasis: `${100 * sizes[side]}%` }}>
          {pane}
          <div
            class="divider"
            role="separator"
            tabIndex={0}
            aria-label="Size of the details"
            aria-orientation={side === 'beside' ? 'vertical' : 'horizontal'}
            aria-valuemin={100 * leastShare}
            aria-valuemax={100 * mostShare}
            aria-valuenow={Math.round(100 * sizes[side])}
            onPointerDown={drag}
            onKeyDown={onKeyDown}
          />
        </div>
      )}
    </div>
  );
}
