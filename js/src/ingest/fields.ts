// From the named fields of a table's rows, or of a chat's messages, to entries.
import type { Entry } from "../memory/types.js";
import { type DateOrder, readDates } from "./dates.js";

/** One row or message. */
export interface Item {
  line: number;
  fields: Partial<Record<Field, string>>;
  /** Columns that mean nothing to a memory. */
  metadata?: Record<string, string>;
}

/** What each field may be called, best first. */
const NAMES = {
  text: ["text", "content", "message", "body", "memory", "messagetext", "utterance"],
  speaker: ["speaker", "author", "sender", "from", "role", "user", "username"],
  at: ["at", "timestamp", "datetime", "createdat", "createtime", "sentat", "date", "time", "created", "when"],
  thread: ["thread", "threadid", "conversation", "conversationid", "session", "sessionid"],
  scope: ["scope"],
  key: ["key"],
  kind: ["kind"],
} as const;

export type Field = keyof typeof NAMES;

export function plainName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** Which of `names` is each field, whatever its case, spaces and punctuation. */
export function findFields(names: readonly string[], textName?: string): [Field, number][] {
  const plain = names.map(plainName);
  return (Object.keys(NAMES) as Field[]).flatMap((field) => {
    const wanted = field === "text" && textName !== undefined ? [plainName(textName)] : NAMES[field];
    const at = wanted.map((name) => plain.indexOf(name)).find((at) => at >= 0);
    return at === undefined ? [] : [[field, at] as [Field, number]];
  });
}

/** A name for a conversation that has none, from how it starts, so that it is the same under any file name and as it grows. */
export function threadName(items: readonly Item[]): string {
  let hash = 0x811c9dc5;
  for (const character of items
    .slice(0, 3)
    .map(({ fields }) => fields.text)
    .join("\n")) {
    hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193);
  }
  return `chat-${(hash >>> 0).toString(16).padStart(8, "0")}`;
}

/** Items with no text are left out. Those with a speaker and no thread form one conversation. */
export function toEntries(all: readonly Item[], order?: DateOrder): Entry[] {
  const items = all.filter(({ fields }) => fields.text);
  const dates = readDates(
    items.map(({ fields, line }) => (fields.at ? { text: fields.at, line } : undefined)),
    order,
  );
  const thread = threadName(items);
  return items.map(({ fields, metadata }, index) => ({
    ...(fields.speaker && { thread }),
    ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value)),
    text: fields.text ?? "",
    at: dates[index],
    metadata,
  }));
}
