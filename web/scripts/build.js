// Fills dist/ from the TypeScript, the weights, and the folder of WebAssembly modules given.
import { execSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const modules = ["ssc.wasm", "ssc-relaxed.wasm"];

rmSync("dist", { recursive: true, force: true });
execSync("tsc --emitDeclarationOnly", { stdio: "inherit" });
for (const name of modules) cpSync(join(process.argv[2], name), join("dist", name));
cpSync("../native/models", "dist/models", { recursive: true });
cpSync("src/viewer", "dist/viewer", { recursive: true, filter: (path) => !path.endsWith(".ts") });
cpSync("../LICENSE", "dist/LICENSE");

// Each script is one file, since every round of imports costs a visitor a round trip.
const bundled = { bundle: true, format: "esm", target: "es2022", outdir: "dist" };
await build({ ...bundled, entryPoints: ["src/worker.ts"], minify: true });

// Bundlers copy a file only when they see its name spelt out in this form.
const weights = readdirSync("dist/models").flatMap((model) =>
  readdirSync(`dist/models/${model}`).map((name) => `models/${model}/${name}`),
);
const entries = ["worker.js", ...modules, ...weights].map((path) => {
  const { size } = statSync(`dist/${path}`);
  return `"${path}": { address: () => new URL("./${path}", import.meta.url), size: ${size} }`;
});
const catalog = {
  name: "catalog",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /catalog\.js$/ }, ({ path }) => ({ path, namespace: "made" }));
    onLoad({ filter: /./, namespace: "made" }, () => ({
      contents: `export const catalog = { ${entries} };`,
    }));
  },
};
// Minifying the syntax too would put the name of Node's module back inside import().
const small = { minifyWhitespace: true, minifyIdentifiers: true, keepNames: true };
const entryPoints = { index: "src/index.ts", viewer: "src/viewer/viewer.ts" };
await build({ ...bundled, ...small, entryPoints, plugins: [catalog] });

// Minifying drops comments, and a site's bundler needs these.
const script = readFileSync("dist/index.js", "utf8");
const hints = "/* @vite-ignore */ /* webpackIgnore: true */";
writeFileSync("dist/index.js", script.replace("await import(", `$&${hints}`));
