import { type ErrorData, explain } from "@errand/sdk";

const statusByCode: Record<string, number> = {
  invalid_value: 400,
  missing_value: 400,
  invalid_request: 400,
  limit: 400,
  authentication: 401,
  denied: 403,
  locked: 403,
  not_found: 404,
  not_resumable: 409,
  in_doubt: 409,
  exists: 409,
  conflict: 409,
  busy: 409,
  refused: 409,
  deadlock: 409,
  too_large: 413,
  invalid_task: 422,
  invalid_data: 422,
  plugin: 422,
  unsupported: 422,
  queue_full: 429,
  rate_limited: 429,
  connection: 502,
  timeout: 504,
  disk_full: 507,
};

const codeByStatus: Record<number, string> = {
  404: "not_found",
  413: "too_large",
  414: "too_large",
  429: "rate_limited",
};

/** Gives every error, the framework's own too, a stable code and its status. */
export function failureOf(thrown: unknown): { status: number; error: ErrorData } {
  const { code, message } = explain(thrown);
  const own: unknown = Reflect.get(Object(thrown), "statusCode");
  if (typeof own === "number" && own < 500) {
    return { status: own, error: { code: codeByStatus[own] ?? "invalid_request", message } };
  }
  return { status: statusByCode[code] ?? 500, error: { code, message } };
}
