// Fills dist/ from the TypeScript, the weights, and the folder of WebAssembly modules given.
import { execSync } from "node:child_process";
import { cpSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const modules = ["ssc.wasm", "ssc-relaxed.wasm"];

rmSync("dist", { recursive: true, force: true });
execSync("tsc", { stdio: "inherit" });
for (const name of modules) cpSync(join(process.argv[2], name), join("dist", name));
cpSync("../native/models", "dist/models", { recursive: true });
cpSync("src/viewer", "dist/viewer", { recursive: true, filter: (path) => !path.endsWith(".ts") });
cpSync("../LICENSE", "dist/LICENSE");

// Bundlers copy a file only when they see its name spelt out in this form.
const weights = readdirSync("dist/models").flatMap((model) =>
  readdirSync(`dist/models/${model}`).map((name) => `models/${model}/${name}`),
);
const entries = [...modules, ...weights].map((path) => {
  const { size } = statSync(`dist/${path}`);
  return `  "${path}": { address: new URL("./${path}", import.meta.url), size: ${size} },\n`;
});
writeFileSync("dist/catalog.js", `export const catalog = {\n${entries.join("")}};\n`);
