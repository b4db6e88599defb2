import assert from "node:assert/strict";
import { PASSWORD, startDongle } from "#support/dongle.js";

describe("credentials", () => {
  let rig;
  const login = (password) => rig.get("/api/settings", { password });
  beforeEach(() => {
    rig = startDongle();
    rig.patch({ admin: { protect_readings: true } });
  });

  it("limit wrong guesses beside a poller on the same address, which works again after each wait", () => {
    const guesses = Array.from({ length: 80 }, (_, count) => (login(PASSWORD), login(`guess ${count}`).status));
    assert.equal(guesses.filter((status) => status === 401).length, 5);
    rig.board.clock.advance(2000);
    assert.deepEqual([login(PASSWORD).status, login(PASSWORD).status, login("x").status], [200, 200, 401]);
    assert.equal(login("y").headers.get("retry-after"), "4");
  });

  it("give a proven password and a wrong one the same answer during the wait", () => {
    assert.equal(login(PASSWORD).status, 200);
    for (let count = 0; count < 5; count++) login("x");
    const [right, wrong] = [login(PASSWORD), login("x")].map(({ status, headers, text }) => [status, ...headers, text]);
    assert.deepEqual([right[0], right], [429, wrong]);
  });

  it("forget wrong guesses after a quarter of an hour without one, also while a poller runs", () => {
    for (let count = 0; count < 5; count++) login("x");
    for (let minute = 0; minute < 16; minute++) {
      rig.board.clock.advance(60_000);
      assert.equal(login(PASSWORD).status, 200);
    }
    assert.deepEqual([login("x").status, login(PASSWORD).status], [401, 200]);
  });

  it("end a ticket with the password that bought it, and with no other setting", () => {
    const buy = (password) => rig.request("POST", "/api/ticket", { password }).json.ticket;
    const use = (ticket) => rig.get(`/api/status?ticket=${ticket}`).status;
    const [first, second] = [buy(PASSWORD), buy(PASSWORD)];
    rig.patch({ admin: { host_name: "meter" } });
    assert.equal(use(first), 200);
    rig.patch({ admin: { password: "a newer password" } });
    assert.deepEqual([use(second), use(buy("a newer password"))], [401, 200]);
  });
});
