import { BUILD_TIMEOUT_MS } from "#support/xs.js";
import { buildSanitized, runSanitized } from "../endurance/sanitizer.js";

describe("the socket C under AddressSanitizer", function () {
  this.timeout(BUILD_TIMEOUT_MS);

  it("ends 3,000 connections in every way, with no bad access and no slot lost", async () => {
    await runSanitized(await buildSanitized(), 3000);
  });
});
