import { Memory } from "coppice-memory";
import { planDinner } from "./plan-dinner.mjs";

await planDinner(Memory, console.log);
