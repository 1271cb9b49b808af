// Opens age files. It is slow to load: import it lazily.

import { armor, Decrypter } from "npm:age-encryption@0.3.1";
import { messageOf, Problem } from "../model/problem.ts";
import { decodeSource } from "../model/read_source.ts";

const ARMOR = "-----BEGIN AGE ENCRYPTED FILE-----";

/** No error from here quotes the identity file, since every line of it is a key. */
export async function unseal(
  path: string,
  sealed: Uint8Array,
  identityPath: string,
  identityBytes: Uint8Array,
): Promise<Uint8Array> {
  const decrypter = new Decrypter();
  try {
    const keys = decodeSource(identityPath, identityBytes).text.split("\n")
      .map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#"));
    if (keys.length === 0) throw new Error("no key");
    for (const key of keys) decrypter.addIdentity(key);
  } catch {
    throw new Problem(`${identityPath} is not an age identity file`, {
      hint: "it must hold AGE-SECRET-KEY-1 lines, as `age-keygen` writes; SSH keys, plugins " +
        "and passphrases are not supported",
    });
  }
  try {
    const isArmored = new TextDecoder().decode(sealed.subarray(0, 200)).includes(ARMOR);
    return await decrypter.decrypt(
      isArmored ? armor.decode(decodeSource(path, sealed).text) : sealed,
    );
  } catch (error) {
    const cause = /no identity matched/.test(messageOf(error))
      ? `it was not encrypted for any key in ${identityPath}`
      : "it is damaged, or not an age file";
    throw new Problem(`cannot decrypt ${path}: ${cause}`);
  }
}
