// What the rules of a run know together about joined files, so that a file which many of them feed
// is not joined once for each.

import type { Feed, Ownership } from "../../../state/ownership.ts";

/** One step's fragments, which are to be share number `slot` of its rule. */
export interface Offer extends Pick<Feed, "rule" | "hosted"> {
  readonly slot: number;
  readonly share: Feed["shares"][number];
}

export class Joins {
  readonly #offers = new Map<string, Set<Offer>>();
  readonly #joined = new Map<string, { record: Ownership | undefined; revision: number }>();

  /** Lets whichever step joins `path` next put this share in too. */
  offer(path: string, offer: Offer): void {
    this.#offers.set(path, (this.#offers.get(path) ?? new Set()).add(offer));
  }

  /** False if another step has taken it. */
  withdraw(path: string, offer: Offer): boolean {
    return this.#offers.get(path)?.delete(offer) ?? false;
  }

  takeOffers(path: string): Offer[] {
    const offers = [...this.#offers.get(path) ?? []];
    this.#offers.delete(path);
    return offers;
  }

  /** `path` was joined as its `record` says, from the files as they were at `revision`. */
  noteJoined(path: string, record: Ownership | undefined, revision: number): void {
    this.#joined.set(path, { record, revision });
  }

  isJoined(path: string, record: Ownership | undefined, revision: number): boolean {
    const joined = this.#joined.get(path);
    return joined?.revision === revision && joined.record === record;
  }
}
