// Markdown and plain text, in chunks that end at a heading, a paragraph or a sentence.
import type { Entry } from "../memory/types.js";

const CHUNK_CHARACTERS = 1000;

/** Cuts text that is too long at the last sentence end that fits, or else at a space, or else anywhere. */
function* pieces(text: string): Generator<string> {
  while (text.length > CHUNK_CHARACTERS) {
    const head = text.slice(0, CHUNK_CHARACTERS).replace(/[\uD800-\uDBFF]$/, "");
    const { length } = (/^.{200,}(?:[.!?]\s|[。！？\n])/s.exec(head) ?? /^.{200,}\s/s.exec(head) ?? [head])[0];
    yield head.slice(0, length).trim();
    text = text.slice(length).trimStart();
  }
  yield text;
}

/** Runs of lines between blank ones. In Markdown a heading is a block of its own, and a fenced block is not split. */
function* blocks(text: string, isMarkdown: boolean): Generator<{ text: string; isHeading: boolean }> {
  let lines: string[] = [];
  let fence: string | undefined;
  for (const line of `${text}\n`.split("\n").map((line) => line.trimEnd())) {
    const marker = isMarkdown ? /^\s*(```|~~~)/.exec(line)?.[1] : undefined;
    if (marker && (fence ?? marker) === marker) fence = fence ? undefined : marker;
    const isHeading = isMarkdown && !fence && /^#{1,6}\s/.test(line);
    if (fence || (line && !isHeading)) {
      lines.push(line);
      continue;
    }
    if (lines.length > 0) yield { text: lines.join("\n"), isHeading: false };
    if (isHeading) yield { text: line, isHeading };
    lines = [];
  }
  if (lines.length > 0) yield { text: lines.join("\n").trimEnd(), isHeading: false };
}

export function readProse(text: string, isMarkdown: boolean): Entry[] {
  const chunks: { text: string; hasBody: boolean }[] = [];
  for (const block of blocks(text, isMarkdown)) {
    for (const piece of pieces(block.text)) {
      const last = chunks.at(-1);
      // A heading stays with what it introduces.
      const joins =
        last &&
        (last.hasBody
          ? !block.isHeading && last.text.length + piece.length < CHUNK_CHARACTERS
          : last.text.length < CHUNK_CHARACTERS / 4);
      if (joins) Object.assign(last, { text: `${last.text}\n\n${piece}`, hasBody: !block.isHeading });
      else chunks.push({ text: piece, hasBody: !block.isHeading });
    }
  }
  return chunks.map(({ text }) => ({ text, kind: "document" }));
}
