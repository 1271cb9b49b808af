// A quick, synchronous digest that tells whether a text has changed. It is not cryptographic.

/** 64 bits from two multiplicative hashes over `parts`, whose boundaries count. */
export function fingerprint(parts: Iterable<string>): string {
  let low = 0x811c9dc5;
  let high = 0x2545f491;
  const mix = (unit: number) => {
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul(high ^ unit, 0x9e3779b1);
    high ^= high >>> 15;
  };
  for (const part of parts) {
    mix(0x10000 + part.length);
    for (let index = 0; index < part.length; index++) mix(part.charCodeAt(index));
  }
  return [high, low].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
}
