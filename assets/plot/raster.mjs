/**
 * Anti-aliased lines one device pixel wide, written straight into pixels.
 *
 * Without a GPU, stroking a page's 200,000 segments through the canvas API takes several frames.
 */

const OPAQUE = 255;

export class Raster {
  /** @type {ImageData | null} */
  #image = null;
  #pixels = new Uint32Array();
  #width = 0;
  #height = 0;

  /** Start an empty picture, in device pixels. @param {number} width @param {number} height */
  begin(width, height) {
    if (width === this.#width && height === this.#height) {
      this.#pixels.fill(0);
      return;
    }
    this.#image = new ImageData(width, height);
    this.#pixels = new Uint32Array(this.#image.data.buffer);
    this.#width = width;
    this.#height = height;
  }

  /**
   * Join the points (left + i * step, scale * y[i]), by Wu's method. NaN leaves a gap.
   * @param {number} left @param {number} step @param {Float32Array} y @param {number} scale
   * @param {string} colour As #rrggbb.
   */
  polyline(left, step, y, scale, colour) {
    const rgb = Number.parseInt(colour.slice(1), 16);
    const ink = (rgb >> 16) | (rgb & 0xff00) | ((rgb & 0xff) << 16);
    const pixels = this.#pixels;
    const width = this.#width;
    const height = this.#height;
    for (let index = 1; index < y.length; index += 1) {
      const x = left + (index - 1) * step;
      const from = y[index - 1] * scale;
      const rise = y[index] * scale - from;
      if (Math.abs(rise) > step) {
        const top = rise > 0 ? from : from + rise;
        const bottom = rise > 0 ? from + rise : from;
        walk(
          pixels,
          ink,
          top,
          bottom,
          rise > 0 ? x : x + step,
          step / rise,
          height,
          width,
          width,
          1,
        );
      } else if (!Number.isNaN(rise)) {
        walk(pixels, ink, x, x + step, from, rise / step, width, 1, height, width);
      }
    }
  }

  /** @param {HTMLCanvasElement} canvas Of the same size. */
  showOn(canvas) {
    if (this.#image) canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
  }
}

/**
 * Step along a segment's longer axis, sharing each step's ink between the two nearest pixels.
 * @param {Uint32Array} pixels
 * @param {number} ink
 * @param {number} start On the longer axis.
 * @param {number} end
 * @param {number} side The place on the other axis at `start`.
 * @param {number} slope
 * @param {number} steps Pixels along the longer axis.
 * @param {number} stride From one of them to the next, in `pixels`.
 * @param {number} sides Pixels along the other axis.
 * @param {number} sideStride
 */
function walk(pixels, ink, start, end, side, slope, steps, stride, sides, sideStride) {
  const stop = end < steps ? end : steps;
  let from = start > 0 ? start : 0;
  for (let cell = from | 0; from < stop; cell += 1) {
    const to = cell + 1 < stop ? cell + 1 : stop;
    // Shifted by one pixel, so that truncating rounds down.
    const place = side + ((from + to) / 2 - start) * slope + 0.5;
    if (place > 0 && place < sides + 1) {
      const second = place | 0;
      const amount = (to - from) * 256;
      const share = (amount * (place - second)) | 0;
      const at = cell * stride + second * sideStride;
      if (second > 0) blend(pixels, at - sideStride, ink, (amount | 0) - share);
      if (second < sides) blend(pixels, at, ink, share);
    }
    from = to;
  }
}

/** @param {Uint32Array} pixels @param {number} at @param {number} ink @param {number} share Of 256. */
function blend(pixels, at, ink, share) {
  const alpha = pixels[at] >>> 24;
  pixels[at] = ink | ((alpha + (((OPAQUE - alpha) * share) >> 8)) << 24);
}
