import type { JSX } from 'preact';
import { count, formatNumber } from '../base/wording';
import { send } from './host';
import { Icon, IconButton } from './icon';
import type { LiveState, WatchStep } from './protocol';

const step = (name: WatchStep) => (): void => send({ type: 'watch', step: name });

const statuses = { watching: 'Watching', connecting: 'Connecting…', stopped: 'Stopped' };

/** A watch's figures and buttons, in the title line. */
export function LiveControls({ live, loaded }: { live: LiveState; loaded: number }): JSX.Element {
  const { status, isPaused, waiting, dropped, missed } = live;
  const figures = [
    count(loaded),
    isPaused && `${formatNumber(waiting)} new`,
    dropped > 0 && `${formatNumber(dropped)} older dropped`,
    missed > 0 && `at least ${formatNumber(missed)} missed`,
  ];
  return (
    <span class="status live">
      <span class="muted counts">{figures.filter(Boolean).join(' · ')}</span>
      <span role="status">
        {status === 'watching' && !isPaused && <Icon name="pulse" />}{' '}
        {isPaused && status === 'watching' ? 'Paused' : statuses[status]}
      </span>
      <IconButton
        icon={isPaused ? 'debug-continue' : 'debug-pause'}
        label={isPaused ? 'Resume' : 'Pause'}
        disabled={status === 'stopped' && !isPaused}
        onClick={step(isPaused ? 'resume' : 'pause')}
      />
      <IconButton icon="clear-all" label="Clear" onClick={step('clear')} />
      {status === 'stopped' ? (
        <IconButton icon="play" label="Start Watching" onClick={() => send({ type: 'load', all: false })} />
      ) : (
        <IconButton icon="debug-stop" label="Stop Watching" onClick={step('stop')} />
      )}
    </span>
  );
}

export function RateChart({ rates }: LiveState): JSX.Element {
  const most = Math.max(0, ...rates.map((rate) => rate ?? 0));
  const gaps = rates.filter((rate) => rate === null).length;
  const label = `Messages a second in the last minute: at most ${formatNumber(most)}${gaps > 0 ? `, with ${gaps} s not watched` : ''}`;
  return (
    <div class="times">
      <h2>{formatNumber(rates.at(-1) ?? 0)} a second</h2>
      <div class="columns rates" role="img" aria-label={label} title={label}>
        {rates.map((rate, index) => (
          <span key={index} class={rate === null ? 'gap' : undefined}>
            {rate ? <span class="bar" style={{ height: `${(100 * rate) / most}%` }} /> : null}
          </span>
        ))}
      </div>
      <div class="axis muted">
        <span>1 min ago</span>
        <span>at most {formatNumber(most)}</span>
      </div>
    </div>
  );
}
