// CSV and TSV: any of the usual separators, with the header wherever the text column is named.
import { findFields, type Item, plainName } from "./fields.js";
import { FileProblem } from "./problem.js";

interface Row {
  line: number;
  cells: string[];
}

const SEPARATORS = [",", ";", "\t", "|"];
/** A title, notes and blank rows may come before the header. */
const HEADER_WITHIN = 30;

function* rowsOf(text: string, separator: string): Generator<Row> {
  const quoted = new RegExp(` *"([^"]*(?:""[^"]*)*)" *(?=[${separator}\\n]|$)`, "y");
  const bare = new RegExp(`[^${separator}\\n]*`, "y");
  let row: Row = { line: 1, cells: [] };
  for (let at = 0, line = 1; at <= text.length; at++) {
    quoted.lastIndex = bare.lastIndex = at;
    const [whole, inner] = quoted.exec(text) ?? bare.exec(text) ?? [""];
    // Tab-separated files are seldom quoted, so there a quote is just a character.
    if (inner === undefined && separator !== "\t" && /^ *"[^"]*(""[^"]*)*$/.test(whole)) {
      throw new FileProblem("a quoted cell is not closed, or has more text after its closing quote", line);
    }
    row.cells.push((inner?.replaceAll('""', '"') ?? whole).trim());
    line += whole.split("\n").length - 1;
    at += whole.length;
    if (text[at] === separator) continue;
    yield row;
    row = { line: ++line, cells: [] };
  }
}

function findHeader(text: string, separator: string, textName?: string): Row | undefined {
  const candidates: Row[] = [];
  try {
    for (const row of rowsOf(text, separator)) {
      if (findFields(row.cells, textName).some(([field]) => field === "text")) candidates.push(row);
      if (row.line > HEADER_WITHIN) break;
    }
  } catch {
    // With the wrong separator, quotes fall in the wrong places. With the right one, reading the rows reports it.
  }
  // A title may be the single word "Memory"; the header then names more.
  return candidates.find((row) => findFields(row.cells, textName).length > 1) ?? candidates[0];
}

/** `usual` is the separator that the file's name suggests, which settles a table of one column. */
export function readTable(text: string, usual: string, textName?: string): Item[] {
  const declared = /^"?sep=([,;\t|])/i.exec(text)?.[1];
  const tried = [declared ?? usual, ...SEPARATORS].map((separator) => ({
    separator,
    header: findHeader(text, separator, textName),
  }));
  const width = ({ header }: (typeof tried)[number]): number => header?.cells.length ?? 0;
  const { separator, header } = tried.reduce((best, next) => (width(next) > width(best) ? next : best));
  if (!header)
    throw new FileProblem(
      `no header names a "${textName ?? "text"}" column. Say which has the text with --text-column`,
      1,
    );

  const names = header.cells.map(plainName);
  const fields = findFields(header.cells, textName);
  const [, repeated] = fields.find(([, at]) => names.lastIndexOf(names[at]) !== at) ?? [];
  if (repeated !== undefined) throw new FileProblem(`two columns are called "${header.cells[repeated]}"`, header.line);
  const others = header.cells.flatMap((name, at) => (name && fields.every(([, used]) => used !== at) ? [at] : []));
  const clock = fields.some(([field, at]) => field === "at" && names[at] === "date") ? names.indexOf("time") : -1;

  const items: Item[] = [];
  for (const { line, cells } of rowsOf(text, separator)) {
    if (line <= header.line || cells.every((cell, at) => plainName(cell) === (names[at] ?? ""))) continue;
    if (cells.slice(header.cells.findLastIndex(Boolean) + 1).some(Boolean)) {
      throw new FileProblem(
        `the row has more cells than the header. Put quotes round text that holds a ${JSON.stringify(separator)}`,
        line,
      );
    }
    const item: Item = { line, fields: Object.fromEntries(fields.map(([field, at]) => [field, cells[at] ?? ""])) };
    if (item.fields.at && cells[clock]) item.fields.at += ` ${cells[clock]}`;
    const extra = others.filter((at) => cells[at] && at !== clock);
    if (extra.length > 0)
      item.metadata = Object.fromEntries(extra.map((at) => [header.cells[at].toLowerCase(), cells[at]]));
    items.push(item);
  }
  return items;
}
