import { type Request, TYPES } from "tedious";
import { decimalShape, type Scalar } from "./connection.ts";

export function addParameter(request: Request, name: string, value: Scalar): void {
  if (typeof value !== "number") {
    request.addParameter(name, typeof value === "boolean" ? TYPES.Bit : TYPES.NVarChar, value);
  } else if (Number.isSafeInteger(value)) {
    request.addParameter(name, Math.abs(value) < 2 ** 31 ? TYPES.Int : TYPES.BigInt, value);
  } else {
    const shape = decimalShape(value);
    request.addParameter(name, shape ? TYPES.Decimal : TYPES.Float, value, shape);
  }
}
