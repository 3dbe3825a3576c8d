/** Each module and file of weights, by its path in dist/. scripts/build.js writes the list. */
export declare const catalog: Record<string, { address: URL; size: number }>;
