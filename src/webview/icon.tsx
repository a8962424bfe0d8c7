import type { ComponentProps, JSX } from 'preact';

export function Icon({ name }: { name: string }): JSX.Element {
  return <span class={`codicon codicon-${name}`} aria-hidden="true" />;
}

export function IconButton({
  icon,
  label,
  ...rest
}: { icon: string; label: string } & ComponentProps<'button'>): JSX.Element {
  return (
    <button class="icon" title={label} aria-label={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}
