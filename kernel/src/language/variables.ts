import { ErrandError, locate, readNumber, tidyNumber } from "@errand/sdk/base";
import type { Variable } from "@errand/sdk/host";

export function noSuchVariable(name: string): ErrandError {
  const remedy = `declare it under vars, or make a global: errand var set ${name} 0`;
  return new ErrandError("not_found", `there is no variable ${name}; ${remedy}`);
}

export function addTo({ name, value }: Variable, by: number, locale: string): number {
  try {
    return tidyNumber(readNumber(value, locale) + by);
  } catch (error) {
    throw locate(error, name);
  }
}
