// The parts of gifenc that are used here. It has no types of its own.
declare module "gifenc/dist/gifenc.esm.js" {
  type Palette = number[][];
  export function quantize(rgba: Uint8Array, colors: number): Palette;
  export function applyPalette(rgba: Uint8Array, palette: Palette): Uint8Array;
  export function GIFEncoder(): {
    writeFrame(indexed: Uint8Array, width: number, height: number, set: { palette: Palette }): void;
    finish(): void;
    bytes(): Uint8Array;
  };
}
