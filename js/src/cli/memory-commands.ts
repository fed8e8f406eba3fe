import { CoppiceError } from "../errors.js";
import type { Memory } from "../memory.js";
import { BRANCH_OPTION, type Command, type Invocation, oneOf, UsageError, withMemory } from "./command.js";
import { printJson, printTable } from "./output.js";

export const recall: Command = {
  usage: "recall QUERY",
  summary: "show the memories that best answer a question",
  options: [
    ["--scope PATH", "read this scope and those below it"],
    ["-k, --k N", "the most hits to show; 10 unless given"],
    BRANCH_OPTION,
  ],
  async run(invocation) {
    const { words, options, json } = invocation;
    if (words.length === 0) throw new UsageError("give a query");
    if (!/^\d{1,9}$/.test(options.k ?? "10")) throw new UsageError("-k must be a whole number");
    const hits = await withMemory(invocation, false, (memory) =>
      memory.recall(words.join(" "), { scope: options.scope, k: Number(options.k ?? 10) }),
    );
    if (json) printJson(hits);
    else if (hits.length === 0) console.error("Nothing matches.");
    else
      printTable(
        ["score", "date", "speaker", "text"],
        hits.map((hit) => [hit.score.toFixed(2), hit.at.toISOString().slice(0, 10), hit.speaker, hit.text]),
      );
    return 0;
  },
};

async function showDiff(memory: Memory, name: string, json: boolean): Promise<void> {
  const diff = await memory.diffBranch(name);
  const sql =
    "SELECT table_name AS table, change, count(*) AS count FROM branch_diff($1) WHERE table_name NOT LIKE 'memory.%' GROUP BY 1, 2 ORDER BY 1, 2";
  const tables = memory.db.query<{ table: string; change: string; count: number }>(sql, [name]).rows;
  if (json) return printJson({ ...diff, tables });
  const memories = (["added", "changed", "removed"] as const).flatMap((change) =>
    diff[change].map(({ scope, text }) => [change, scope, text]),
  );
  printTable(
    ["change", "where", "what"],
    [...memories, ...tables.map(({ table, change, count }) => [change, table, `${count} in all`])],
  );
}

async function runBranchAction(
  memory: Memory,
  action: string,
  name: string,
  { options, flags, json }: Invocation,
): Promise<void> {
  if (action === "diff") return showDiff(memory, name, json);
  if (action === "create") await memory.exploreBranch(name);
  else if (action === "discard") await memory.discardBranch(name, { cascade: flags.has("cascade") });
  else
    await memory.commitBranch(name, {
      onConflict: oneOf(options["on-conflict"], ["fail", "branch", "parent"], "--on-conflict"),
    });
  const outcome = { create: "created", discard: "discarded" }[action] ?? "committed";
  if (json) printJson({ [outcome]: name });
  else console.log(`${outcome} ${JSON.stringify(name)}`);
}

export const branch: Command = {
  usage: "branch [list | create NAME | diff NAME | commit NAME | discard NAME]",
  summary: "list branches, or create, compare, commit or discard one",
  options: [
    ["--on-conflict SIDE", "for commit: fail, branch or parent; fail unless given"],
    ["--cascade", "for discard: also the branches that fork from it"],
    ["--branch NAME", "for create: the branch to fork"],
  ],
  async run(invocation) {
    const [action = "list", name] = invocation.words;
    oneOf(action, ["list", "create", "diff", "commit", "discard"], "the action");
    if (action === "list" ? name !== undefined : invocation.words.length !== 2)
      throw new UsageError(`${action} takes ${action === "list" ? "no" : "one"} name`);
    await withMemory(invocation, false, async (memory) => {
      if (action !== "list") return runBranchAction(memory, action, name, invocation);
      const branches = await memory.branches();
      if (invocation.json) printJson(branches);
      else
        printTable(
          ["name", "parent", "created"],
          branches.map(({ name, parent, createdAt }) => [name, parent, createdAt?.toISOString()]),
        );
    });
    return 0;
  },
};

export const mcp: Command = {
  usage: "mcp",
  summary: "serve the memory tools to an MCP client over standard input and output",
  options: [["--scope PATH", "the scope that the model is kept within"], BRANCH_OPTION],
  async run(invocation) {
    if (invocation.words.length > 0) throw new UsageError("mcp takes no arguments");
    const { serveMcp } = await import("../adapters/mcp.js").catch((cause: NodeJS.ErrnoException) => {
      if (cause.code !== "ERR_MODULE_NOT_FOUND") throw cause;
      throw new CoppiceError({
        code: "58P01",
        message: "the MCP SDK is not installed",
        hint: "Run: npm install @modelcontextprotocol/sdk@1.32.3 zod",
        cause,
      });
    });
    // Ending the input lets the server finish its calls and discard its branches.
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.stdin.destroy());
    await withMemory(invocation, true, (memory) => serveMcp(memory, { scope: invocation.options.scope ?? "default" }));
    return 0;
  },
};
