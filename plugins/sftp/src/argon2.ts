// A module of its own, so that the bundle holds only these functions and loads them on demand.
export { argon2d, argon2i, argon2id } from "hash-wasm";
