// A store in one file under Node: a snapshot, then log records. A checkpoint is written beside it and renamed over it.
import type { FileHandle } from "node:fs/promises";
import { lockFile } from "./file-lock.js";
import type { Bytes, Medium } from "./medium.js";
import { errorCode, node } from "./node.js";
import type { Release } from "./web-locks.js";

/** An open store keeps its lock until it is closed, so its file must not be closed by the collector. */
const inUse = new Set<FileMedium>();

async function writeAt(file: FileHandle, bytes: Bytes, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, Math.min(bytes.length - done, 2 ** 30), position + done)).bytesWritten;
  }
}

/** Follows links, so that every name of a file has one lock, and a checkpoint replaces the file rather than the link. */
async function resolve(given: string): Promise<string> {
  const { fs, path } = node();
  try {
    return await fs.promises.realpath(given);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
    return path.join(await fs.promises.realpath(path.dirname(given)), path.basename(given));
  }
}

export class FileMedium implements Medium {
  readonly appendCost = 0;
  private file: FileHandle | undefined;
  private length = 0;
  /** A failed write may have left bytes beyond `length`. */
  private hasStrayBytes = false;
  /** The last rename is not yet known to be on disk, so nothing appended after it can be called stored. */
  private isRenameUnsynced = false;

  static async open(given: string): Promise<FileMedium> {
    const path = await resolve(given);
    const medium = new FileMedium(path, await lockFile(path));
    inUse.add(medium);
    return medium;
  }

  private constructor(
    private readonly path: string,
    private readonly release: Release,
  ) {}

  async load(): Promise<{ bytes: Bytes; appends: number } | undefined> {
    const { promises } = node().fs;
    try {
      this.file = await promises.open(this.path, "r+");
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw error;
    }
    if (!(await this.file.stat()).isFile()) throw new Error("it is not a regular file");
    // What an interrupted checkpoint left.
    await promises.rm(this.nextPath(), { force: true });
    const bytes = await this.file.readFile();
    this.length = bytes.length;
    return bytes.length === 0 ? undefined : { bytes, appends: 0 };
  }

  async cut(length: number): Promise<void> {
    await this.file?.truncate(length);
    await this.file?.datasync();
    [this.length, this.hasStrayBytes] = [length, false];
  }

  async append(records: Bytes): Promise<void> {
    if (!this.file) throw new Error("the file is closed");
    if (this.hasStrayBytes) await this.cut(this.length);
    if (this.isRenameUnsynced) await this.syncFolder();
    this.hasStrayBytes = true;
    await writeAt(this.file, records, this.length);
    await this.file.datasync();
    [this.length, this.hasStrayBytes] = [this.length + records.length, false];
  }

  async replace(snapshot: Bytes): Promise<void> {
    const { promises } = node().fs;
    const old = this.file;
    const mode = old && (await old.stat()).mode & 0o777;
    const next = await promises.open(this.nextPath(), "w+", mode);
    try {
      if (mode !== undefined) await next.chmod(mode);
      await writeAt(next, snapshot, 0);
      await next.sync();
      // Windows will not rename over a file that is open.
      if (process.platform === "win32") await old?.close();
      await promises.rename(this.nextPath(), this.path);
    } catch (error) {
      await next.close();
      await promises.rm(this.nextPath(), { force: true });
      if (old?.fd === -1) this.file = await promises.open(this.path, "r+");
      throw error;
    }
    [this.file, this.length, this.hasStrayBytes, this.isRenameUnsynced] = [next, snapshot.length, false, true];
    await old?.close();
    await this.syncFolder();
  }

  async close(): Promise<void> {
    inUse.delete(this);
    try {
      await this.file?.close();
    } finally {
      this.file = undefined;
      await this.release();
    }
  }

  private nextPath(): string {
    return `${this.path}.checkpoint`;
  }

  private async syncFolder(): Promise<void> {
    const { fs, path } = node();
    // Windows cannot open a folder, and journals a rename by itself.
    const folder = process.platform === "win32" ? undefined : await fs.promises.open(path.dirname(this.path), "r");
    try {
      await folder?.sync();
    } finally {
      await folder?.close();
    }
    this.isRenameUnsynced = false;
  }
}
