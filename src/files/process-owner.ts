import { systemCode } from '../message/problem';

/** Whether the process that left a file behind is still at work. */
export function isProcessAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
