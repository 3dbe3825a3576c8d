/** The values of `ssc_status` in ssc.h that data can cause. */
const STATUS_CODES = {
  1: "not-ssc",
  2: "newer-format",
  3: "cut-in-header",
  4: "cut-short",
  5: "damaged",
  6: "too-large",
  7: "needs-python",
  9: "out-of-memory",
} as const;

export type ErrorCode = (typeof STATUS_CODES)[keyof typeof STATUS_CODES] | "load-failed";

/** Why a file could not be read. `message` is for people, and `code` for programs. */
export class SscError extends Error {
  override readonly name = "SscError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** The library's own advice, after a semicolon, names the options as Python spells them. */
const ADVICE: Partial<Record<ErrorCode, string>> = {
  "cut-short": "{ partial: true } decodes what is there",
  "too-large": "maxPixels (max-pixels) raises it",
};

export function statusError(status: number, message: string): Error {
  const code: ErrorCode | undefined = STATUS_CODES[status as keyof typeof STATUS_CODES];
  if (!code) return new Error(message);
  const advice = ADVICE[code];
  return new SscError(code, advice ? `${message.split(";")[0]}; ${advice}` : message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return error instanceof SscError && error.code === code;
}

export function loadError(address: URL | string, cause: unknown): SscError {
  return new SscError("load-failed", `could not load ${address}: ${messageOf(cause)}`);
}
