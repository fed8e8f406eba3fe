// An embedder over any endpoint that speaks OpenAI's embeddings protocol.
import { checkOptions, describe, invalid } from "../errors.js";
import { isObject } from "./convert.js";
import type { Embedder } from "./types.js";

export interface OpenAIEmbedderOptions {
  /** The API's root, such as `"http://localhost:11434/v1"`. There is no default: texts go only where you say. */
  baseUrl: string | URL;
  model: string;
  /** The length of the model's vectors. */
  dimensions: number;
  /** Sent as a bearer token. */
  apiKey?: string | undefined;
  headers?: Record<string, string> | undefined;
  /** More fields for each request, such as `{ dimensions: 256 }` for a model that can shorten its vectors. */
  body?: Record<string, unknown> | undefined;
  /** Texts in one request; 96 unless given. */
  batchSize?: number | undefined;
  /** Further tries after a network failure, a timeout, or status 408, 429 or 5xx; 3 unless given. */
  retries?: number | undefined;
  /** For one try; 60,000 unless given. */
  timeoutMs?: number | undefined;
}

const OPTIONS = ["baseUrl", "model", "dimensions", "apiKey", "headers", "body", "batchSize", "retries", "timeoutMs"];
const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 30_000;

/** How long a `Retry-After` header asks to wait: it holds seconds or a date. */
function requestedDelay(header: string | null): number | undefined {
  if (!header) return undefined;
  const delay = Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1000;
  return Number.isNaN(delay) ? undefined : delay;
}

async function post(url: URL, request: RequestInit, retries: number, timeoutMs: number): Promise<string> {
  for (let attempt = 0; ; attempt++) {
    let response: Response | undefined;
    let problem: string;
    try {
      const answer = await fetch(url, { ...request, method: "POST", signal: AbortSignal.timeout(timeoutMs) });
      const text = await answer.text();
      if (answer.ok) return text;
      response = answer;
      problem = `answered ${answer.status}: ${text.slice(0, 300)}`;
    } catch (cause) {
      problem = `could not be reached: ${describe(cause)}`;
    }
    const mayPass = !response || response.status === 408 || response.status === 429 || response.status >= 500;
    if (!mayPass || attempt >= retries) throw new Error(`${url.origin}${url.pathname} ${problem}`);
    const delay =
      requestedDelay(response?.headers.get("retry-after") ?? null) ??
      FIRST_DELAY_MS * 2 ** attempt * (1 + Math.random());
    await new Promise((resolve) => setTimeout(resolve, Math.min(Math.max(delay, 0), MAX_DELAY_MS)));
  }
}

/** The vectors of a reply in the order of the texts, which is not always the order of the reply. */
function vectorsOf(reply: unknown, count: number): number[][] {
  const items: unknown[] = isObject(reply) && Array.isArray(reply.data) ? reply.data : [];
  const byIndex = new Map(items.filter(isObject).map((item, place) => [item.index ?? place, item.embedding]));
  return Array.from({ length: count }, (_, index) => {
    const vector = byIndex.get(index);
    if (!Array.isArray(vector) || items.length !== count)
      throw new Error(`the reply does not hold one embedding for each of ${count} texts`);
    return vector as number[];
  });
}

/** An embedder that calls an OpenAI-compatible endpoint, in batches, with retries. */
export function openAIEmbedder(options: OpenAIEmbedderOptions): Embedder {
  checkOptions(options, OPTIONS, "openAIEmbedder");
  const { baseUrl, model, dimensions, apiKey, batchSize = 96, retries = 3, timeoutMs = 60_000 } = { ...options };
  const page = (globalThis as { location?: { href: string } }).location?.href;
  if (!baseUrl || !URL.canParse(baseUrl, page) || typeof model !== "string")
    throw invalid("openAIEmbedder needs a baseUrl and a model");
  for (const [name, value] of Object.entries({ dimensions, batchSize, timeoutMs, retries: retries + 1 })) {
    if (!Number.isSafeInteger(value) || value < 1)
      throw invalid(`${name} must be a whole number, from ${name === "retries" ? 0 : 1} up`);
  }
  const url = new URL(baseUrl, page);
  url.pathname = url.pathname.replace(/(\/embeddings)?\/*$/, "/embeddings");
  const headers = {
    "content-type": "application/json",
    ...(apiKey ? { authorization: `Bearer ${apiKey}` } : {}),
    ...options.headers,
  };
  return {
    name: model,
    dimensions,
    async embed(texts) {
      const vectors: number[][] = [];
      for (let start = 0; start < texts.length; start += batchSize) {
        const input = texts.slice(start, start + batchSize);
        const reply = await post(
          url,
          { headers, body: JSON.stringify({ ...options.body, model, input }) },
          retries,
          timeoutMs,
        );
        vectors.push(...vectorsOf(JSON.parse(reply), input.length));
      }
      return vectors;
    },
  };
}
