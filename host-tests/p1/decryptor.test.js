import assert from "node:assert/strict";
import { createCipheriv } from "node:crypto";
import fc from "fast-check";
import { kernels } from "#hardware/node/kernels.js";
import { gcmDecrypt } from "#modules/p1/gcm.js";
import { parseKey } from "#modules/p1/key.js";
import { GCM_VECTORS } from "#support/gcm-vectors.js";
import { KEY, OTHER_KEY, fixture, hex, kinds, receive, seal } from "#support/telegrams.js";

describe("AES-128-GCM", () => {
  GCM_VECTORS.forEach(({ key, iv, associated, plaintext, ciphertext, tag }, index) => {
    it(`passes NIST's test case ${index + 1}, with the whole tag and with 12 bytes`, () => {
      for (const digits of [32, 24]) {
        const sealed = { iv: hex(iv), ciphertext: hex(ciphertext), tag: hex(tag.slice(0, digits)) };
        assert.deepEqual(gcmDecrypt(kernels, hex(key), hex(associated), sealed), {
          plaintext: hex(plaintext),
          authentic: true,
        });
      }
    });
  });

  it("agrees with node:crypto, and notices a change in any byte of the tag", () => {
    const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength, size: "max" });
    fc.assert(
      fc.property(
        bytes(16),
        bytes(12),
        bytes(0, 40),
        bytes(0, 5000),
        fc.nat(11),
        (key, iv, associated, plaintext, at) => {
          const cipher = createCipheriv("aes-128-gcm", key, iv, { authTagLength: 12 }).setAAD(associated);
          const ciphertext = Buffer.concat([cipher.update(plaintext), cipher.final()]);
          const tag = cipher.getAuthTag();
          const open = () => gcmDecrypt(kernels, key, associated, { iv, ciphertext: new Uint8Array(ciphertext), tag });
          assert.deepEqual(open(), { plaintext, authentic: true });
          tag[at] ^= 1;
          assert.equal(open().authentic, false);
        },
      ),
      { seed: 2, numRuns: 60 },
    );
  });
});

describe("the key's verdict", () => {
  const usual = seal(fixture("spec-lu-smarty"));
  const foreign = seal(fixture("spec-lu-smarty"), 1, KEY, OTHER_KEY);
  const key = hex(KEY);

  it("tells a missing key, a wrong key and a wrong authentication key apart", () => {
    assert.deepEqual(kinds(receive([usual])), ["key_missing"]);
    assert.deepEqual(kinds(receive([usual], { key: hex(OTHER_KEY), acceptUnverified: true })), ["key_wrong"]);
    assert.deepEqual(kinds(receive([foreign], { key })), ["auth_key_wrong"]);
  });

  it("says what vouches for the reading", () => {
    assert.equal(receive([usual], { key })[0].reading.integrity, "gcm");
    assert.equal(receive([foreign], { key, authKey: hex(OTHER_KEY) })[0].reading.integrity, "gcm");
    assert.equal(receive([foreign], { key, acceptUnverified: true })[0].reading.integrity, "crc");
  });

  it("does not check the CRC inside an authentic frame", () => {
    assert.deepEqual(kinds(receive([seal(fixture("spec-fi-e360"))], { key })), ["reading"]);
  });

  it("blames the line, not the key, for a changed byte", () => {
    const damaged = Buffer.from(usual);
    damaged[400] ^= 0x10;
    assert.deepEqual(kinds(receive([damaged], { key, acceptUnverified: true })), ["crc_wrong"]);
  });

  it("says so when an authentic frame is not text", () => {
    assert.deepEqual(kinds(receive([seal(hex("0f000000010c07e4"))], { key })), ["unreadable"]);
  });
});

describe("a typed key", () => {
  const pairs = KEY.match(/../g);
  const parse = (text, role = "key") => parseKey(kernels, text, role);

  it("may be in any case, with spaces, colons or 0x", () => {
    const forms = [KEY.toLowerCase(), ` ${pairs.join(" ")}\n`, pairs.join(":"), `0x${KEY}`, `0X${pairs.join(", 0x")}`];
    for (const form of forms) assert.deepEqual(parse(form), { key: hex(KEY) });
  });

  it("is told its length or its stray character, and is never repeated", () => {
    assert.match(parse(KEY.slice(1)).error, /32 digits, and this one has 31/);
    assert.match(parse(`${KEY.slice(0, 4)}O${KEY.slice(5)}`).error, /digit 5/);
    assert.doesNotMatch(parse(`${KEY}00`).error, /0F1E/i);
  });

  it("is recognised as the authentication key", () => {
    assert.match(parse("00112233445566778899aabbccddeeff").error, /That is the authentication key/);
    assert.ok(parse("00112233445566778899aabbccddeeff", "auth_key").key);
  });
});
