// Runs a WebAssembly module of this package: node run.mjs MODULE [INPUT]
import { readFileSync, writeSync } from "node:fs";

const input = process.argv[3] ? readFileSync(process.argv[3]) : new Uint8Array();

const host = {
  input_bytes: () => input.length,
  /** @type {(address: number) => void} */
  read_input: (address) => new Uint8Array(instance.exports.memory.buffer).set(input, address),
  milliseconds: () => performance.now(),
  /** @type {(address: number, length: number) => void} */
  write: (address, length) => {
    writeSync(1, new Uint8Array(instance.exports.memory.buffer, address, length));
  },
  /** @type {(success: number) => never} */
  finish: (success) => process.exit(success ? 0 : 1),
};

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host });
instance.exports.start();
