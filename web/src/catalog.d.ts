/** The worker, modules and weights, by their paths in dist/. scripts/build.js makes the list. */
export declare const catalog: Record<string, { address(): URL; size: number }>;
