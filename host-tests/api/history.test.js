import assert from "node:assert/strict";
import { PASSWORD, dial, startDongle } from "#support/dongle.js";
import { DAY, HOUR, House, MINUTE, telegramAt } from "../history/house.js";

describe("/api/history", () => {
  let house;
  before(() => (house = new House().run(DAY + HOUR)));
  const erase = ({ rig }) => rig.request("DELETE", "/api/history", { password: PASSWORD });

  it("takes each way to write a time", () => {
    const times = ["T12", "T12:00", "T12:00:00", "%2012:00", "T11:00Z", "T11:00:00.000Z", "T11:45:00.001"];
    for (const time of [...times, "T13:00%2B02:00", "T13:00+02:00", "T13:00%2B0200", "T13:00%2B02", "T05:30-05:30"]) {
      assert.equal(
        house.history("quarter", `&from=2026-02-10${time}`).rows[0].start,
        "2026-02-10T12:00:00+01:00",
        time,
      );
    }
    for (const [query, count] of Object.entries({
      "from=2026": 2,
      "from=2026-02&to=2026-03": 2,
      "from=2026-02-11": 1,
      "to=2026-02-11": 1,
      "to=2026-02-11T00:00:01": 2,
      "from=2026-02-11&to=2026-02-11": 0,
      "from=0001&to=9999": 2,
    })) {
      assert.equal(house.history("day", `&${query}`).rows.length, count, query);
    }
  });

  it("names the parameter that is wrong", () => {
    const times = [
      "today",
      "2026-02-30",
      "2026-13",
      "2026-02-10T25:00",
      "2026-02-10Z",
      "1770000000",
      "2026-02-10T12:00%2B25",
    ];
    const others = ["resolution=week", "format=xml", "separator=tab", "to=x", "from=2027&to=2026"];
    for (const query of [...others, ...times.map((time) => `from=${time}`)]) {
      const { status, text } = house.rig.get(`/api/history?${query}`);
      assert.equal(status, 400, query);
      assert.ok(text.includes(`${query.split("=")[0]} must`), text);
    }
  });

  it("answers with no rows before the first reading", () => {
    assert.deepEqual(startDongle().get("/api/history").json, { resolution: "day", rows: [], totals: {} });
  });

  it("gives CSV with points or decimal commas", () => {
    const lines = (query) => house.rig.get(`/api/history?format=csv${query}`).text.split("\r\n");
    assert.deepEqual(lines("").slice(0, 2), [
      "start,import_kwh,export_kwh,gas_m3,water_m3,heat_gj,peak_w,gap,local_time",
      "2026-02-10T00:00:00+01:00,86.4,8.64,,,,3600,0,2026-02-10 00:00",
    ]);
    assert.equal(lines("&separator=semicolon")[1], "2026-02-10T00:00:00+01:00;86,4;8,64;;;;3600;0;2026-02-10 00:00");
  });

  it("is erased only by the owner, and records again afterwards", () => {
    const own = new House().run(HOUR);
    own.rig.patch({});
    assert.equal(own.rig.request("DELETE", "/api/history").status, 401);
    assert.equal(erase(own).status, 202);
    assert.equal(own.rig.get("/api/history").status, 503);
    own.rig.board.clock.advance(5000);
    assert.deepEqual(own.history("day").rows, []);
    own.start = own.time + own.period;
    own.run(HOUR).check().restart().run(HOUR).check();
  });

  it("is erased by the button, which restarts the dongle even if an erase is asked for meanwhile", () => {
    const own = new House().run(HOUR);
    const { board, dongle } = own.rig;
    board.panel.held = true;
    board.clock.advance(20_000);
    board.panel.held = false;
    board.clock.advance(500);
    assert.equal(own.state, "erasing");
    dongle.history.erase();
    board.clock.advance(5000);
    assert.equal(board.system.restarts, 1);
    assert.deepEqual(own.restart().history("day").rows, []);
  });

  describe("during a long download", () => {
    function download(meanwhile, version = "1.0") {
      const own = new House(15 * MINUTE).run(20 * DAY);
      const { board } = own.rig;
      own.rig.patch({});
      const client = dial(board, 80);
      client.send(`GET /api/history?resolution=quarter HTTP/${version}\r\nHost: ${board.network.home}\r\n\r\n`);
      while (client.received.length < 5000) board.clock.advance(1);
      meanwhile(own, client);
      for (let ms = 0; !client.ended && ms < 20_000; ms += 10) board.clock.advance(10);
      assert.ok(client.ended);
      return String(client.received).split(/\r\n\r\n(.*)/s)[1];
    }

    it("counts a reading that arrives, once", () => {
      const text = download((own, client) => {
        own.rig.feed(telegramAt(own.time + own.period), 10);
        assert.ok(!client.ended);
      });
      const { rows, totals } = JSON.parse(text);
      assert.deepEqual([rows.length, totals.import_kwh], [20 * 96, 1728]);
    });

    it("breaks off without its totals or its last chunk when the history is erased", () => {
      const text = download(({ rig }) => rig.dongle.history.erase(), "1.1");
      assert.ok(!text.includes("totals") && !text.endsWith("0\r\n\r\n"));
    });
  });
});
