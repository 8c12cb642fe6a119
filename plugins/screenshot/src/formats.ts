import type { Pixels } from "@errand/lib-desktop";
import { ErrandError, messageOf } from "@errand/sdk";

export const formats = ["png", "jpeg", "bmp", "gif"] as const;
export type Format = (typeof formats)[number];

/** Four bytes a pixel: red, green, blue and opacity. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8Array;
}

const RGB = 2;

/** Red first, in three bytes a pixel, or in four with full opacity. */
function redFirst({ width, height, data }: Pixels, size: 3 | 4): Buffer {
  const turned = Buffer.alloc(width * height * size, 255);
  for (let from = 0, to = 0; to < turned.length; from += 4, to += size) {
    turned[to] = data[from + 2] ?? 0;
    turned[to + 1] = data[from + 1] ?? 0;
    turned[to + 2] = data[from] ?? 0;
  }
  return turned;
}

const encoders: Record<Format, (pixels: Pixels, quality: number) => Promise<Uint8Array>> = {
  async png(pixels) {
    const { PNG } = (await import("pngjs")).default;
    const png = Object.assign(new PNG(), pixels, { data: redFirst(pixels, 3) });
    // A screen has flat colours, which pack well without the slow row filters.
    return PNG.sync.write(png, {
      colorType: RGB,
      inputColorType: RGB,
      inputHasAlpha: false,
      filterType: 0,
      deflateLevel: 2,
      deflateStrategy: 0,
    });
  },
  async jpeg(pixels, quality) {
    const { default: jpeg } = await import("jpeg-js");
    return jpeg.encode({ ...pixels, data: redFirst(pixels, 4) }, quality).data;
  },
  async bmp(pixels) {
    const { encode } = await import("bmp-ts");
    // It wants opacity, blue, green, red.
    return encode({ ...pixels, data: redFirst(pixels, 4).swap32(), bitPP: 24 }).data;
  },
  async gif(pixels) {
    const { GIFEncoder, quantize, applyPalette } = await import("gifenc/dist/gifenc.esm.js");
    const rgba = Uint8Array.from(redFirst(pixels, 4));
    const palette = quantize(rgba, 256);
    const gif = GIFEncoder();
    gif.writeFrame(applyPalette(rgba, palette), pixels.width, pixels.height, { palette });
    gif.finish();
    return gif.bytes();
  },
};

export const encode = (pixels: Pixels, format: Format, quality: number) =>
  encoders[format](pixels, quality);

/** Most programs leave a BMP's fourth byte at zero, which then does not mean invisible. */
function opaqueIfBlank(picture: Picture): Picture {
  const { data } = picture;
  if (data.some((value, at) => at % 4 === 3 && value > 0)) return picture;
  return { ...picture, data: data.map((value, at) => (at % 4 === 3 ? 255 : value)) };
}

/** By the first two bytes, since a file's ending may lie. */
const decoders: Record<string, (bytes: Buffer) => Promise<Picture>> = {
  "\x89P": async (bytes) => (await import("pngjs")).default.PNG.sync.read(bytes),
  "\xff\xd8": async (bytes) => (await import("jpeg-js")).default.decode(bytes),
  async BM(bytes) {
    const { width, height, data } = (await import("bmp-ts")).decode(bytes);
    return opaqueIfBlank({ width, height, data: data.swap32() });
  },
  async GI(bytes) {
    const gif = new (await import("omggif")).default.GifReader(bytes);
    const data = new Uint8Array(gif.width * gif.height * 4);
    gif.decodeAndBlitFrameRGBA(0, data);
    return { width: gif.width, height: gif.height, data };
  },
};

export async function decode(bytes: Buffer, file: string): Promise<Picture> {
  const decoder = decoders[bytes.toString("latin1", 0, 2)];
  if (!decoder) throw new ErrandError("invalid_data", `${file} is not a PNG, JPEG, BMP or GIF`);
  return decoder(bytes).catch((error: unknown) => {
    throw new ErrandError("invalid_data", `${file} is damaged: ${messageOf(error)}`);
  });
}
