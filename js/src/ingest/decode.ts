// From a file's bytes to text with `\n` for line ends. An encoding is taken from the file or the user, never guessed.
import { FileProblem, lineAt } from "./problem.js";

const MARKS: [string, number[]][] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** The ellipsis, curly quotes, bullet, dashes and no-break space, which every one-byte Windows code page has in these places. */
const SAME_IN_EVERY_CODE_PAGE = [0x85, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96, 0x97, 0xa0];

/** Text has no zero bytes, except as the high half of UTF-16's spaces, digits and line ends. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const zeros = [0, 0];
  bytes.subarray(0, 65536).forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  if (bytes.length % 2 === 1 || Math.max(...zeros) < Math.min(bytes.length, 65536) / 50) return undefined;
  return zeros[1] > 4 * zeros[0] ? "utf-16le" : zeros[0] > 4 * zeros[1] ? "utf-16be" : undefined;
}

function decodeAs(bytes: Uint8Array, encoding: string, fatal: boolean): string {
  if (encoding.startsWith("utf-32")) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const character = (_: unknown, at: number): string =>
      String.fromCodePoint(view.getUint32(4 * at, encoding.endsWith("le")));
    return Array.from({ length: Math.ceil(bytes.length / 4) }, character).join("");
  }
  const decoder = new TextDecoder(encoding, { fatal });
  // Streaming avoids a shortcut in Node 20 that reads windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function decodeStrictly(bytes: Uint8Array, encoding: string): string {
  try {
    return decodeAs(bytes, encoding, true);
  } catch (error) {
    if (error instanceof RangeError) throw new FileProblem(`the file cannot be read as "${encoding}"`);
  }
  if (encoding === "utf-8" && bytes.every((byte) => byte < 0x80 || SAME_IN_EVERY_CODE_PAGE.includes(byte))) {
    return decodeAs(bytes, "windows-1252", true);
  }
  const damaged = decodeAs(bytes, encoding, false).replace(/\r\n?/g, "\n");
  throw new FileProblem(
    `the text is not valid ${encoding.toUpperCase()}. Save the file as UTF-8, or name its code page, as in --encoding windows-1252`,
    lineAt(damaged, damaged.indexOf("\uFFFD")),
  );
}

export function decode(bytes: Uint8Array, encoding?: string): string {
  const marked = MARKS.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte))?.[0];
  const named = encoding?.toLowerCase().replace(/^cp(?=125\d|874)/, "windows-");
  const decoded = decodeStrictly(bytes, marked ?? named ?? unmarkedUtf16(bytes) ?? "utf-8");
  // Joining files leaves a mark at the start of a line, and DOS left a Ctrl-Z at the end.
  const text = decoded
    .replace(/\r*\n|\r/g, "\n")
    .replace(/^\uFEFF+/gm, "")
    .normalize("NFC");
  if (text.includes("\0"))
    throw new FileProblem("there is a zero byte, so this is not a text file", lineAt(text, text.indexOf("\0")));
  return text.trimEnd().endsWith("\x1a") ? text.trimEnd().slice(0, -1) : text;
}
