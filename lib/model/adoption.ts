// How an adoption shows in the journal, which the engine writes and undo reads.

/** The first word of an adoption's title, and the rule of its changes to the repository. */
export const ADOPT = "--adopt";
