// Reads what packing.rs writes.

/**
 * The bytes in one of the page's blobs.
 * @param {string} id
 * @returns {Promise<Uint8Array>}
 */
async function unzip(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

class Unpacker {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
    this.at = 0;
  }

  /** @returns {number} */
  number() {
    for (let number = 0, weight = 1; ; weight *= 128) {
      const byte = this.bytes[this.at++];
      number += (byte & 127) * weight;
      if (!(byte & 128)) return number;
    }
  }

  /**
   * @param {number} count
   * @param {number} step
   * @returns {(number | null)[]}
   */
  layer(count, step) {
    let steps = 0;
    return Array.from({ length: count }, () => {
      const folded = this.number() - 1;
      if (folded < 0) return null;
      steps += folded % 2 ? -(folded + 1) / 2 : folded / 2;
      return tidy(steps * step);
    });
  }

  /**
   * Each pixel's sample, or -1.
   * @param {number} width
   * @param {number} height
   * @returns {Int32Array}
   */
  owners(width, height) {
    const owners = new Int32Array(width * height);
    for (let at = 0, next = 0; at < owners.length; at++) {
      const code = this.number();
      if (code < 2) owners[at] = owners[at - (code ? width : 1)];
      else owners[at] = code === 2 ? -1 : next + 3 - code;
      if (code === 3) next++;
    }
    return owners;
  }
}

/**
 * Without the digits that rounding leaves.
 * @param {number} value
 * @returns {number}
 */
function tidy(value) {
  return Math.round(value * 1e6) / 1e6;
}

