/** The longest control message. */
const MAX_LINE_LENGTH = 1024 * 1024;

// An agent's main thread only starts and stops pools. It speaks JSON lines, and so starts without loading msgpackr.

export function toLine(message: unknown): string {
  return `${JSON.stringify(message)}\n`;
}

/** Returns a function that takes the stream piece by piece. That throws if it is not JSON lines. */
export function lineReader<T>(onMessage: (message: T) => void): (text: string) => void {
  let held = '';
  return (text) => {
    const lines = (held + text).split('\n');
    held = lines.pop() ?? '';
    for (const line of lines) onMessage(JSON.parse(line));
    if (held.length > MAX_LINE_LENGTH || (held !== '' && held[0] !== '{'))
      throw new Error('a control message is not JSON');
  };
}
