// Makes sure that there is a Chromium for the browser tests.
import { installPackages, isOnPath } from "./toolchain.mjs";

if (!process.env.CHROMIUM && !isOnPath("chromium")) installPackages(["chromium"], "the browser tests");
