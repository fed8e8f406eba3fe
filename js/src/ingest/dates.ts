// Dates as people and spreadsheets spell them. A time with no zone is in UTC.
import { FileProblem } from "./problem.js";

export type DateOrder = "dmy" | "mdy";

export interface DateCell {
  text: string;
  line: number;
}

const MONTHS = [
  "january",
  "february",
  "march",
  "april",
  "may",
  "june",
  "july",
  "august",
  "september",
  "october",
  "november",
  "december",
];
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/;
const CLOCK =
  /(?:^|[t\s,]+)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?=\s*[ap]\.?m\b))\s*(?:([ap])\.?m\b\.?)?\s*(?:z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?(?=$|[\s,])/;
const NUMBERED = /^(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)$/;
const [DAY_MILLIS, SPREADSHEET_EPOCH] = [86_400_000, Date.UTC(1899, 11, 30)];

const fullYear = (digits: string): number =>
  Number(digits) + (digits.length > 2 ? 0 : Number(digits) < 69 ? 2000 : 1900);

/** The date's text, and the milliseconds after midnight UTC that its time stands for (NaN if there is no such time). */
function splitClock(text: string): [string, number] {
  const plain = text
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/^'|\s*\([a-z ]+\)$/g, "")
    .replace(WEEKDAY, "");
  const clock = CLOCK.exec(plain);
  if (!clock) return [plain, 0];
  const [, hour, minute = "0", second = "0", fraction = "0", half, sign, zoneHours = "0", zoneMinutes = "0"] = clock;
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const isValid = Number(hour) <= (half ? 12 : 23) && Number(minute) < 60 && Number(second) < 60;
  const millis =
    ((hours * 60 + Number(minute) - offset) * 60 + Number(second)) * 1000 + Number(fraction.padEnd(3, "0").slice(0, 3));
  return [
    plain
      .replace(CLOCK, " ")
      .replace(/\b(at|on)\b/g, "")
      .trim(),
    isValid ? millis : NaN,
  ];
}

function withMonthName(date: string): number[] | undefined {
  const parts = date.replace(/(\d)(st|nd|rd|th)\b|\bof\b/g, "$1").match(/[a-z]+|\d+/g) ?? [];
  const month = 1 + MONTHS.findIndex((name) => parts.some((part) => part.length >= 3 && name.startsWith(part)));
  const numbers = parts.filter((part) => /\d/.test(part));
  if (month === 0 || parts.length !== 3 || numbers.length !== 2) return undefined;
  const [day, year] = numbers[0].length === 4 ? numbers.reverse() : numbers;
  return [fullYear(year), month, Number(day)];
}

/** Seconds or milliseconds since 1970, or a spreadsheet's count of days. Their plausible ranges do not meet. */
function fromNumber(number: number): number {
  if (number > 10_000 && number < 100_000) return SPREADSHEET_EPOCH + Math.round((number * DAY_MILLIS) / 1000) * 1000;
  return number >= 1e11 && number < 1e14 ? number : number >= 1e8 && number < 1e11 ? Math.round(number * 1000) : NaN;
}

function readDate({ text, line }: DateCell, order: DateOrder | undefined): Date {
  const [date, clock] = splitClock(text);
  const yearFirst =
    /^(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[日.]?$/.exec(date) ?? /^((?:19|20)\d\d)(\d\d)(\d\d)$/.exec(date);
  const [, first, separator, second, year] = NUMBERED.exec(date) ?? [];
  let parts = yearFirst?.slice(1).map(Number) ?? withMonthName(date);
  if (year) {
    // No one writes the month first with dots.
    const settled = order ?? (separator === "." || Number(first) === Number(second) ? "dmy" : undefined);
    if (!settled)
      throw new FileProblem(
        `the date "${text}" is ambiguous: the day or the month could come first. Give --dates dmy or --dates mdy`,
        line,
      );
    parts = [fullYear(year), ...(settled === "dmy" ? [second, first] : [first, second]).map(Number)];
  }
  const midnight = parts && new Date(Date.UTC(parts[0], parts[1] - 1, parts[2]));
  const isReal = parts && midnight?.getUTCMonth() === parts[1] - 1 && midnight.getUTCDate() === parts[2];
  const millis = isReal
    ? midnight.getTime() + clock
    : /^\d+([.,]\d+)?$/.test(text)
      ? fromNumber(Number(text.replace(",", ".")))
      : NaN;
  if (Number.isNaN(millis))
    throw new FileProblem(`"${text}" is not a date that can be read. Write it like 2026-01-31 14:00`, line);
  return new Date(millis);
}

/** Reads one file's dates together, since one `25/12/2025` settles what `01/02/2026` means. */
export function readDates(cells: readonly (DateCell | undefined)[], order?: DateOrder): (Date | undefined)[] {
  for (const cell of cells) {
    const [, first, , second] = (!order && cell && NUMBERED.exec(splitClock(cell.text)[0])) || [];
    order ??= Number(first) > 12 ? "dmy" : Number(second) > 12 ? "mdy" : undefined;
  }
  return cells.map((cell) => cell && readDate(cell, order));
}
