// Opens and makes age files. It is slow to load: import it lazily.

import { armor, Decrypter, Encrypter, identityToRecipient } from "npm:age-encryption@0.3.1";
import { messageOf, Problem } from "../model/problem.ts";
import { decodeSource } from "../model/read_source.ts";

const ARMOR = "-----BEGIN AGE ENCRYPTED FILE-----";

export interface IdentityFile {
  readonly path: string;
  readonly bytes: Uint8Array;
}

export interface SealedFile {
  readonly path: string;
  readonly sealed: Uint8Array;
}

export async function unseal(
  path: string,
  sealed: Uint8Array,
  identity: IdentityFile,
): Promise<Uint8Array> {
  const decrypter = new Decrypter();
  for (const key of keysIn(identity)) decrypter.addIdentity(key);
  try {
    return await decrypter.decrypt(binaryOf(path, sealed));
  } catch (error) {
    const cause = /no identity matched/.test(messageOf(error))
      ? `it was not encrypted for any key in ${identity.path}`
      : "it is damaged, or not an age file";
    throw new Problem(`cannot decrypt ${path}: ${cause}`);
  }
}

/**
 * Encrypts `content` for the keys of `identity` and for `others`. A file that takes the place of
 * `previous` keeps its form. A new one is armored, which no setting of git's line ends can damage.
 */
export async function seal(
  content: Uint8Array,
  identity: IdentityFile,
  others: readonly string[],
  previous?: SealedFile,
): Promise<Uint8Array> {
  const own = await Promise.all(keysIn(identity).map((key) => identityToRecipient(key)));
  const recipients = new Set([...own, ...others]);
  const encrypter = new Encrypter();
  for (const recipient of recipients) {
    try {
      encrypter.addRecipient(recipient);
    } catch {
      // It is not quoted, in case it is a secret key.
      throw new Problem("`AGE_RECIPIENTS` holds a word that is not an age public key", {
        hint: "each starts with `age1`, as `age-keygen -y KEY` prints it",
      });
    }
  }
  const had = previous ? recipientCount(binaryOf(previous.path, previous.sealed)) : 0;
  if (had > recipients.size) {
    throw new Problem(
      `${previous!.path} is encrypted for ${had} keys, and dmk knows ${recipients.size} of them`,
      { hint: "so that none is locked out, list the others: `AGE_RECIPIENTS = age1...`" },
    );
  }
  const sealed = await encrypter.encrypt(content);
  const isBinary = previous && !isArmored(previous.sealed);
  return isBinary ? sealed : new TextEncoder().encode(armor.encode(sealed));
}

/** No error from here quotes the identity file, since every line of it is a key. */
function keysIn({ path, bytes }: IdentityFile): string[] {
  try {
    const keys = decodeSource(path, bytes).text.split("\n")
      .map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#"));
    if (keys.length === 0) throw new Error("no key");
    for (const key of keys) new Decrypter().addIdentity(key);
    return keys;
  } catch {
    throw new Problem(`${path} is not an age identity file`, {
      hint: "it must hold AGE-SECRET-KEY-1 lines, as `age-keygen` writes; SSH keys, plugins " +
        "and passphrases are not supported",
    });
  }
}

function isArmored(sealed: Uint8Array): boolean {
  return new TextDecoder().decode(sealed.subarray(0, 200)).includes(ARMOR);
}

function binaryOf(path: string, sealed: Uint8Array): Uint8Array {
  return isArmored(sealed) ? armor.decode(decodeSource(path, sealed).text) : sealed;
}

/** The header has a stanza for each recipient, and does not say whose it is. rage adds a decoy. */
function recipientCount(sealed: Uint8Array): number {
  const [header = ""] = new TextDecoder().decode(sealed).split("\n--- ", 1);
  return header.match(/^-> (?!\S*-grease\b)/gm)?.length ?? 0;
}
