// A lock on a store file that a dead process does not keep. Node has no `flock`, so it is built from files.
//
// An opener adds a claim to the folder FILE.lock, and then reads the folder. If it finds another claim whose process
// lives, it withdraws. Of two that claim at once at least one sees the other, and no one removes a live claim.
// docs/storage.md describes the names, which the Rust crate uses too.
import { CoppiceError } from "../errors.js";
import { errorCode, node } from "./node.js";
import type { Release } from "./web-locks.js";

const ATTEMPTS = 5;

/** Tells a process from a later one with its number: on Linux, the boot and the tick that it started at; else `0`. */
function birth(pid: number): string | undefined {
  const { fs } = node();
  if (!fs.existsSync("/proc/self/stat")) return "0";
  try {
    const [state, ...fields] = fs
      .readFileSync(`/proc/${pid}/stat`, "latin1")
      .replace(/^.*\) /s, "")
      .split(" ");
    const boot = fs.readFileSync("/proc/sys/kernel/random/boot_id", "latin1").slice(0, 8);
    return state === "Z" ? undefined : `${boot}${fields[18]}`;
  } catch {
    return "0";
  }
}

function isAlive(pid: number, born: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) === "ESRCH") return false;
  }
  const actual = birth(pid);
  return actual !== undefined && (actual === born || actual === "0" || born === "0");
}

/** A claim that stands in the way of `own`. Those of dead processes are removed. */
function findRival(folder: string, own: string, host: string): string | undefined {
  const { fs, path } = node();
  return fs.readdirSync(folder).find((name) => {
    const [, pid, born, itsHost] = /^(\d+)-(\w+)-\w+@(.*)$/.exec(name) ?? [];
    if (name === own || pid === undefined) return false;
    // Whether another machine's process lives cannot be known from here.
    if (itsHost !== host || isAlive(Number(pid), born)) return true;
    fs.rmSync(path.join(folder, name), { force: true });
    return false;
  });
}

export async function lockFile(file: string): Promise<Release> {
  const { fs, os, path } = node();
  const [folder, host] = [`${file}.lock`, os.hostname().replace(/[^\w.-]/g, "_")];
  const own = `${process.pid}-${birth(process.pid)}-${crypto.randomUUID().slice(0, 8)}@${host}`;
  const release = async (): Promise<void> => {
    await fs.promises.rm(path.join(folder, own), { force: true });
    // It fails, as it should, if someone else has claimed since.
    await fs.promises.rmdir(folder).catch(() => undefined);
  };

  let rival: string | undefined;
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    try {
      fs.mkdirSync(folder);
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
    }
    try {
      fs.writeFileSync(path.join(folder, own), "");
    } catch (error) {
      if (errorCode(error) === "ENOENT") continue;
      throw error;
    }
    rival = findRival(folder, own, host);
    if (rival === undefined) return release;
    await release();
    // Both of two that claimed at once may have withdrawn.
    await new Promise((resume) => setTimeout(resume, Math.random() * 20));
  }
  const [pid, machine] = [rival?.split("-")[0], rival?.split("@")[1]];
  throw new CoppiceError({
    code: "55P03",
    message: `"${file}" is already open${rival ? `, in process ${pid} on ${machine}` : ""}`,
    hint:
      machine === host
        ? "Close it there first. Within one process, use connect()."
        : `If that process has ended, delete "${folder}".`,
  });
}
