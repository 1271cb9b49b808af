// A link that leads from the home into a repository, whoever made it.

export interface FoundLink {
  /** Where it is, by way of the home. */
  readonly path: string;
  /** What it names in the repository. */
  readonly source: string;
  /** What the link holds. */
  readonly text: string;
  /** How many links are followed on the way to its end, itself included. */
  readonly hops: number;
}
