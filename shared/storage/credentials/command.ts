import { execFile } from 'node:child_process';
import { readDocument } from './document.ts';
import { type Issued, unavailable } from './origin.ts';

export interface Command {
  /** A line for the shell, or a program and its arguments. */
  command: string | string[];
  folder?: string;
}

/** Neither the command nor its output is ever quoted: either can hold a secret. */
export async function runCommand(
  { command, folder }: Command,
  env: NodeJS.ProcessEnv,
  timeoutMs: number,
): Promise<Issued> {
  const shell = typeof command === 'string';
  const [program = '', ...args] = shell ? [command] : command;
  const output = await new Promise<string>((resolve, reject) => {
    const options = { shell, env, cwd: folder, timeout: timeoutMs, killSignal: 'SIGKILL' } as const;
    const child = execFile(program, args, options, (error, stdout) => {
      if (!error) return resolve(stdout);
      const how = error.killed ? `did not end within ${timeoutMs / 1000} s` : `failed (${error.code ?? error.signal})`;
      reject(unavailable(`The credential command ${how}. Run it by hand to see why.`));
    });
    child.stdin?.end();
  });
  return readDocument(output, 'The credential command');
}
