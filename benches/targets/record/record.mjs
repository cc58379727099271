// Runs programs of the module and writes their traces: node record.mjs MODULE FOLDER PROGRAM...
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

const [modulePath, folder, ...programs] = process.argv.slice(2);
const module = new WebAssembly.Module(readFileSync(modulePath));

for (const program of programs) {
  const lines = ["tagheap-trace 1", "# pointer-width 32"];
  // Ids are used again, latest first, which compresses well.
  const ids = new Map();
  const spare = [];
  const take = (block) => {
    const id = ids.get(block);
    ids.delete(block);
    return id;
  };
  const host = {
    allocated: (block, size, align, zeroed) => {
      ids.set(block, spare.pop() ?? ids.size);
      lines.push(`${zeroed ? "z" : "a"} ${ids.get(block)} ${size} ${align}`);
    },
    resized: (old, block, size) => {
      ids.set(block, take(old));
      lines.push(`r ${ids.get(block)} ${size}`);
    },
    freed: (block) => {
      spare.push(take(block));
      lines.push(`f ${spare.at(-1)}`);
    },
  };
  new WebAssembly.Instance(module, { host }).exports[program.replaceAll("-", "_")]();
  writeFileSync(`${folder}/${program}.trace.gz`, gzipSync(`${lines.join("\n")}\n`, { level: 9 }));
}
