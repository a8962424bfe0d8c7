import { useLayoutEffect, useState } from 'preact/hooks';
import { api } from '../host';
import type { FromOverview, ToOverview } from './protocol';

export function post(message: FromOverview): void {
  api.postMessage(message);
}

type States = { [Message in ToOverview as Message['type']]: Message['state'] };

/** What the host last sent under this type. */
export function useReceived<Type extends keyof States>(type: Type): States[Type] | undefined {
  const [state, setState] = useState<States[Type]>();
  useLayoutEffect(() => {
    const receive = ({ data }: MessageEvent<{ type: string; state: States[Type] }>): void => {
      if (data.type === type) setState(data.state);
    };
    window.addEventListener('message', receive);
    return () => window.removeEventListener('message', receive);
  }, [type]);
  return state;
}
