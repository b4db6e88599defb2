openapi: 3.1.0
info:
  title: p1-dongle
  version: 0.1.0
  license: { name: MIT, identifier: MIT }
  description: |
    The dongle's own routes, without HomeWizard's and Shelly's. The schemas are exact for this release, and later ones
    add names.

    x-access says when a route needs the password:

    - public: never.
    - readings: with admin.protect_readings, and on the set-up Wi-Fi once there is a password.
    - claim: once there is a password.
    - admin: always.
servers:
  - url: http://{host}
    variables:
      host: { default: 127.0.0.1:8080, description: The dongle's address or name. }
paths:
  /:
    get:
      operationId: getPage
      summary: The dashboard, the settings and the set-up
      x-access: public
      security: []
      responses:
        "200":
          description: The page, always gzipped.
          content:
            text/html:
              schema: { type: string }
        "304": { description: It has not changed. }
        "406": { $ref: "#/components/responses/Failure" }
        default: { $ref: "#/components/responses/Failure" }
  /api/reading:
    get:
      operationId: getReading
      summary: The latest reading, until the meter has missed three telegrams
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "200":
          description: A reading.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Reading" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "503": { $ref: "#/components/responses/NoReading" }
        default: { $ref: "#/components/responses/Failure" }
  /api/live:
    get:
      operationId: streamReadings
      summary: A WebSocket of readings
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      parameters:
        - { name: token, in: query, description: The X-Page-Token of /api/setup., schema: { type: string } }
      responses:
        "101": { description: "Each text message is a Reading, starting with the latest." }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "426": { $ref: "#/components/responses/NotWebSocket" }
        default: { $ref: "#/components/responses/Failure" }
  /api/history:
    get:
      operationId: getHistory
      summary: What was used, by quarter-hour, hour, day or month
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      parameters:
        - { name: resolution, in: query, schema: { enum: [quarter, hour, day, month], default: day } }
        - name: from
          in: query
          description: Rows start at or after this. ISO 8601, in local time if it has no offset.
          schema: { type: string }
        - { name: to, in: query, description: Rows start before this., schema: { type: string } }
        - { name: format, in: query, schema: { enum: [json, csv], default: json } }
        - name: separator
          in: query
          description: For CSV. With semicolons come decimal commas.
          schema: { enum: [comma, semicolon], default: comma }
      responses:
        "200":
          description: The oldest row first.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/History" }
            text/csv:
              schema: { type: string }
        "400": { $ref: "#/components/responses/BadQuery" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "503": { $ref: "#/components/responses/NoHistory" }
        default: { $ref: "#/components/responses/Failure" }
    delete:
      operationId: eraseHistory
      summary: Erase the whole history
      x-access: admin
      security: [{ password: [] }]
      responses:
        "202":
          description: history.state in the status is erasing until it is done.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [erasing]
                properties:
                  erasing: { const: true }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/capacity:
    get:
      operationId: getCapacity
      summary: The running quarter-hour, and the month's peak
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "200":
          description: The figures at the latest reading.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Capacity" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "503": { $ref: "#/components/responses/NoCapacity" }
        default: { $ref: "#/components/responses/Failure" }
  /api/recent:
    get:
      operationId: getRecent
      summary: The power of the last quarter of an hour
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "200":
          description: Oldest first, at most one row in 5 s. There is no row from before the last start.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [rows]
                properties:
                  rows:
                    type: array
                    maxItems: 180
                    items:
                      type: object
                      additionalProperties: false
                      required: [age_s, power_w]
                      properties:
                        age_s: { type: integer, minimum: 0, maximum: 899 }
                        power_w: { type: integer, description: Export is negative. }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/diagnostics:
    get:
      operationId: getDiagnostics
      summary: A file for a bug report
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200":
          description: It holds no key and no password.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [diagnostics_version, status, settings, log, wire_hex]
                properties:
                  diagnostics_version: { const: 1 }
                  status: { $ref: "#/components/schemas/Status" }
                  settings: { $ref: "#/components/schemas/Settings" }
                  log: { type: array, items: { type: string }, description: Oldest first. }
                  wire_hex:
                    type: string
                    pattern: "^([0-9a-f]{2})*$"
                    description: The last bytes from the meter, as they came.
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/telegram:
    get:
      operationId: getTelegram
      summary: The last good telegram
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "200":
          description: Decrypted, and otherwise unchanged.
          content:
            text/plain:
              schema: { type: string }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "503": { $ref: "#/components/responses/NoReading" }
        default: { $ref: "#/components/responses/Failure" }
  /api/telegram.xml:
    get:
      operationId: getTelegramXml
      summary: The last good telegram as a BLUE P1 message, while blue_xml.http is on
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      parameters:
        - { name: bare, in: query, description: "Leaves out the closing @, for XML parsers.", schema: { type: string } }
      responses:
        "200":
          description: The message, with its closing @.
          content:
            application/xml:
              schema: { type: string }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/SwitchedOff" }
        "503": { $ref: "#/components/responses/NoReading" }
        default: { $ref: "#/components/responses/Failure" }
  /ws:
    get:
      operationId: streamTelegrams
      summary: A WebSocket of telegrams, while raw_tcp.enabled is on
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "101": { description: Each binary message is one decrypted telegram. }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/SwitchedOff" }
        "426": { $ref: "#/components/responses/NotWebSocket" }
        default: { $ref: "#/components/responses/Failure" }
  /metrics:
    get:
      operationId: getMetrics
      summary: The readings and the counters, while prometheus.enabled is on
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "200":
          description: Prometheus's text format, version 0.0.4.
          content:
            text/plain:
              schema: { type: string }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/SwitchedOff" }
        default: { $ref: "#/components/responses/Failure" }
  /api/status:
    get:
      operationId: getStatus
      summary: The state of each part, with advice
      x-access: readings
      security: [{}, { password: [] }, { ticket: [] }]
      responses:
        "200":
          description: The status.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Status" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/settings:
    get:
      operationId: getSettings
      summary: The settings
      x-access: claim
      security: [{}, { password: [] }]
      responses:
        "200":
          description: The settings.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Settings" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
    patch:
      operationId: changeSettings
      summary: Change settings, all or nothing. The first change must set admin.password
      x-access: claim
      security: [{}, { password: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/SettingsPatch" }
      responses:
        "200":
          description: The settings as they now apply.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Settings" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/ticket:
    post:
      operationId: issueTicket
      summary: A stand-in for the password
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200":
          description: The ticket.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [ticket]
                properties:
                  ticket: { type: string }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/prices:
    get:
      operationId: getPrices
      summary: What is needed to work out costs
      x-access: readings
      responses:
        "200":
          description: The user's own prices.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Prices" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/setup:
    get:
      operationId: getSetup
      summary: How far the set-up is
      x-access: public
      security: []
      responses:
        "200":
          description: The set-up, as this client meets it.
          headers:
            X-Page-Token:
              description: As `token`, it lets the page open /api/live through a proxy.
              schema: { type: string }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Setup" }
        default: { $ref: "#/components/responses/Failure" }
  /api/setup/done:
    post:
      operationId: endSetup
      summary: Close the set-up Wi-Fi
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200":
          description: Whether it will close.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [closing]
                properties:
                  closing: { type: boolean }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/wifi/networks:
    get:
      operationId: listNetworks
      summary: The networks in range
      x-access: claim
      security: [{}, { password: [] }]
      responses:
        "200":
          description: The strongest first.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Networks" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "409": { $ref: "#/components/responses/NoWifi" }
        default: { $ref: "#/components/responses/Failure" }
  /api/meter/key:
    post:
      operationId: tryMeterKey
      summary: Try a key, and store it unless that loses one that works
      x-access: admin
      security: [{ password: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [key]
              properties:
                key: { type: string, minLength: 1 }
                auth_key:
                  type: [string, "null"]
                  description: Without it, the stored one holds. An empty one is Luxembourg's.
                force: { type: [boolean, "null"], description: Stores the keys whatever the verdict. }
      responses:
        "200":
          description: What the keys made of the last encrypted frame.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [verdict, stored]
                properties:
                  verdict: { type: string, enum: [right, key_wrong, auth_key_wrong, unknown] }
                  stored: { type: boolean }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/wifi/join:
    post:
      operationId: joinNetwork
      summary: Try a network, and store it if it works
      x-access: admin
      security: [{ password: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              description: It needs an ssid, unless it has an address to try on the stored network.
              properties:
                ssid: { type: string, minLength: 1, maxLength: 32 }
                password: { type: string, maxLength: 64 }
                tx_power_dbm:
                  type: integer
                  minimum: 2
                  maximum: 20
                  description: The transmit power for this trial. It is stored with the network, if that works.
                address: { type: string, maxLength: 15 }
                gateway: { type: string, maxLength: 15 }
                netmask: { type: string, maxLength: 15 }
                name_server: { type: string, maxLength: 15 }
      responses:
        "202":
          description: The outcome follows as wifi.trial in the status.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [trial]
                properties:
                  trial: { $ref: "#/components/schemas/WifiTrial" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "409": { $ref: "#/components/responses/NoWifi" }
        default: { $ref: "#/components/responses/Failure" }
  /api/backup:
    get:
      operationId: getBackup
      summary: The history, and the settings without secrets and Wi-Fi, as one file
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200":
          description: The file, as backup.md describes it.
          content:
            application/octet-stream:
              schema: { type: string }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/restore:
    post:
      operationId: restoreBackup
      summary: Replace the history and the settings by a backup's
      x-access: admin
      security: [{ password: [] }]
      requestBody:
        required: true
        content:
          application/octet-stream: {}
      responses:
        "200":
          description: The backup is restored.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [restored]
                properties:
                  restored: { const: true }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "409": { $ref: "#/components/responses/Occupied" }
        default: { $ref: "#/components/responses/Failure" }
  /api/firmware:
    post:
      operationId: installUpdate
      summary: Install an update image, and restart
      x-access: admin
      security: [{ password: [] }]
      requestBody:
        required: true
        content:
          application/octet-stream: {}
      responses:
        "200":
          description: The image is stored.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Restarting" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "409": { $ref: "#/components/responses/Occupied" }
        default: { $ref: "#/components/responses/Failure" }
  /api/bluetooth:
    get:
      operationId: getBluetooth
      summary: The paired devices and the passkey; 404 on a board without Bluetooth
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200": { $ref: "#/components/responses/Bluetooth" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/bluetooth/pairing:
    post:
      operationId: openPairing
      summary: Allow pairing for two minutes; 409 bluetooth_off or bonds_full
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200": { $ref: "#/components/responses/Bluetooth" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
    delete:
      operationId: closePairing
      summary: End pairing now
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200": { $ref: "#/components/responses/Bluetooth" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/bluetooth/bonds:
    delete:
      operationId: removeBond
      summary: Remove a paired device; 404 bond_unknown
      x-access: admin
      security: [{ password: [] }]
      parameters:
        - { name: address, in: query, required: true, schema: { type: string } }
      responses:
        "200": { $ref: "#/components/responses/Bluetooth" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/erase:
    post:
      operationId: erase
      summary: Erase the settings and the history, and restart
      x-access: admin
      security: [{ password: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [confirm]
              properties:
                confirm: { const: erase }
      responses:
        "200":
          description: The settings are gone. The restart follows once the history is erased too.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Restarting" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
  /api/restart:
    post:
      operationId: restart
      summary: Restart
      x-access: admin
      security: [{ password: [] }]
      responses:
        "200":
          description: The restart follows.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Restarting" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        default: { $ref: "#/components/responses/Failure" }
components:
  securitySchemes:
    password: { type: http, scheme: basic, description: The user is admin. }
    ticket:
      type: apiKey
      in: query
      name: ticket
      description: From POST /api/ticket. Good for one request, within 30 s.
  responses:
    Bluetooth:
      description: The state of pairing, after the change.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [name, bonds, max_bonds]
            properties:
              name: { type: string, description: What the dongle advertises. }
              bonds:
                type: array
                items:
                  type: object
                  additionalProperties: false
                  required: [address, connected]
                  properties:
                    address: { type: string }
                    connected: { type: boolean }
              max_bonds: { type: integer }
              pairing:
                description: Only while pairing is open. The passkey changes after a failed attempt.
                type: object
                additionalProperties: false
                required: [passkey, seconds_left]
                properties:
                  passkey: { type: string, pattern: "^[0-9]{6}$" }
                  seconds_left: { type: integer }
    Invalid:
      description: The body was refused, and nothing has changed.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Unauthorized:
      description: The password is missing (unauthorized) or wrong (wrong_password).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    SwitchedOff:
      description: The output is off (switched_off).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NoWifi:
      description: This is a computer (no_wifi).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NotWebSocket:
      description: The request is no WebSocket handshake (upgrade_required).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Occupied:
      description: An update, a restore or a restart is under way (update_running, on_trial, restore_running, restarting).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NoReading:
      description: There is no reading, and the code is the meter's state. Or the telegram has a false total (held), or the server is full (busy).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    BadQuery:
      description: A parameter was refused (bad_query).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NoHistory:
      description: The history cannot be read (erasing, failed), or the server is full (busy).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NoCapacity:
      description: The code is the meter's state, the history's state, no_import, totals_rare or busy.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Failure:
      description:
        Any other error, such as 403 (foreign_host, foreign_origin, unclaimed), 405, 413, 429 (too_many_guesses),
        500 or 503 (busy).
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
  schemas:
    Error:
      type: object
      additionalProperties: false
      required: [error]
      properties:
        error:
          type: object
          additionalProperties: false
          required: [code, message]
          properties:
            code: { type: string, pattern: "^[a-z0-9_]+$", description: For programs. }
            message_id: { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
            message: { type: string, minLength: 1, description: What to do. }
            setting: { type: string, description: The setting that was refused. }
    Timestamp:
      type: string
      description: The meter's clock. It has no offset if the meter sends neither S nor W.
      pattern: ^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d([+-]\d\d:\d\d)?$
    Reading:
      type: object
      description: What the meter did not send is absent.
      additionalProperties: false
      required: [integrity, meter, electricity, mbus, other]
      properties:
        timestamp: { $ref: "#/components/schemas/Timestamp" }
        integrity:
          type: string
          enum: [gcm, crc, none]
          description: >-
            The strongest check that passed. gcm needs a tag that verified. An encrypted message without a tag is crc if
            its frame's check or sum was right, and else none; neither shows who sent it.
        meter:
          type: object
          additionalProperties: false
          properties:
            model: { type: string }
            id: { type: string }
            version: { type: string }
            equipment_id: { type: string, description: Present where it is a model's name or zeros and so not the id. }
            logical_name: { type: string }
            serial: { type: string }
            factory_number: { type: string }
            ean: { type: string }
            message_code: { type: string }
        electricity: { $ref: "#/components/schemas/Electricity" }
        mbus:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [channel, type, value, unit]
            properties:
              channel: { type: integer, minimum: 0 }
              type:
                type: string
                enum: [gas, water, warm_water, heat, cooling, electricity, other]
              device_type: { type: integer, minimum: 0 }
              id: { type: string }
              ean: { type: string }
              valve_state: { type: integer, minimum: 0 }
              value: { type: number }
              unit: { type: string }
              timestamp: { $ref: "#/components/schemas/Timestamp" }
        other:
          type: array
          description: Lines without a name, or that were not understood, as sent.
          items:
            type: object
            additionalProperties: false
            required: [obis, values]
            properties:
              obis: { type: string }
              values:
                type: array
                items: { type: string }
        other_omitted: { type: integer, minimum: 0, description: Lines that did not fit into other. }
        mbus_idle:
          type: array
          description: Channels without a reading.
          items:
            type: object
            additionalProperties: false
            required: [channel, type]
            properties:
              channel: { type: integer, minimum: 0 }
              type:
                type: string
                enum: [gas, water, warm_water, heat, cooling, electricity, other]
              device_type: { type: integer, minimum: 0 }
              id: { type: string }
              ean: { type: string }
              valve_state: { type: integer, minimum: 0 }
        messages:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [channel, text]
            properties:
              channel: { type: integer, minimum: 0 }
              text: { type: string }
        power_failure_log:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [duration_s]
            properties:
              end: { $ref: "#/components/schemas/Timestamp" }
              duration_s: { type: number }
        peaks:
          type: object
          additionalProperties: false
          properties:
            import_timestamp: { $ref: "#/components/schemas/Timestamp" }
            export_timestamp: { $ref: "#/components/schemas/Timestamp" }
            history:
              type: array
              items:
                type: object
                additionalProperties: false
                required: [power_w]
                properties:
                  closed: { $ref: "#/components/schemas/Timestamp" }
                  timestamp: { $ref: "#/components/schemas/Timestamp" }
                  power_w: { type: number }
        held:
          type: array
          description: Totals that the counter guard holds, as names in electricity or mbus.<channel>.
          items: { type: string }
    Electricity:
      type: object
      description: A name ends in its unit. power_w is import minus export.
      additionalProperties: false
      properties:
        power_w: { type: number }
        peak_power_import_w: { type: number }
        peak_power_export_w: { type: number }
        energy_import_kwh: { type: number }
        energy_import_t1_kwh: { type: number }
        energy_import_t2_kwh: { type: number }
        energy_import_t3_kwh: { type: number }
        energy_import_t4_kwh: { type: number }
        energy_import_t5_kwh: { type: number }
        energy_import_t6_kwh: { type: number }
        energy_import_t7_kwh: { type: number }
        energy_import_t8_kwh: { type: number }
        energy_export_kwh: { type: number }
        energy_export_t1_kwh: { type: number }
        energy_export_t2_kwh: { type: number }
        energy_export_t3_kwh: { type: number }
        energy_export_t4_kwh: { type: number }
        energy_export_t5_kwh: { type: number }
        energy_export_t6_kwh: { type: number }
        energy_export_t7_kwh: { type: number }
        energy_export_t8_kwh: { type: number }
        reactive_energy_import_kvarh: { type: number }
        reactive_energy_import_t1_kvarh: { type: number }
        reactive_energy_import_t2_kvarh: { type: number }
        reactive_energy_import_t3_kvarh: { type: number }
        reactive_energy_import_t4_kvarh: { type: number }
        reactive_energy_import_t5_kvarh: { type: number }
        reactive_energy_import_t6_kvarh: { type: number }
        reactive_energy_import_t7_kvarh: { type: number }
        reactive_energy_import_t8_kvarh: { type: number }
        reactive_energy_export_kvarh: { type: number }
        reactive_energy_export_t1_kvarh: { type: number }
        reactive_energy_export_t2_kvarh: { type: number }
        reactive_energy_export_t3_kvarh: { type: number }
        reactive_energy_export_t4_kvarh: { type: number }
        reactive_energy_export_t5_kvarh: { type: number }
        reactive_energy_export_t6_kvarh: { type: number }
        reactive_energy_export_t7_kvarh: { type: number }
        reactive_energy_export_t8_kvarh: { type: number }
        reactive_energy_q1_kvarh: { type: number }
        reactive_energy_q2_kvarh: { type: number }
        reactive_energy_q3_kvarh: { type: number }
        reactive_energy_q4_kvarh: { type: number }
        power_import_w: { type: number }
        power_export_w: { type: number }
        reactive_power_import_var: { type: number }
        reactive_power_export_var: { type: number }
        apparent_power_import_va: { type: number }
        apparent_power_export_va: { type: number }
        average_power_import_w: { type: number }
        average_power_export_w: { type: number }
        power_factor: { type: number }
        frequency_hz: { type: number }
        current_limit_l2_a: { type: number }
        current_limit_l3_a: { type: number }
        grid_voltage_v: { type: number }
        power_import_l1_w: { type: number }
        power_import_l2_w: { type: number }
        power_import_l3_w: { type: number }
        power_export_l1_w: { type: number }
        power_export_l2_w: { type: number }
        power_export_l3_w: { type: number }
        reactive_power_import_l1_var: { type: number }
        reactive_power_import_l2_var: { type: number }
        reactive_power_import_l3_var: { type: number }
        reactive_power_export_l1_var: { type: number }
        reactive_power_export_l2_var: { type: number }
        reactive_power_export_l3_var: { type: number }
        apparent_power_import_l1_va: { type: number }
        apparent_power_import_l2_va: { type: number }
        apparent_power_import_l3_va: { type: number }
        apparent_power_export_l1_va: { type: number }
        apparent_power_export_l2_va: { type: number }
        apparent_power_export_l3_va: { type: number }
        current_l1_a: { type: number }
        current_l2_a: { type: number }
        current_l3_a: { type: number }
        voltage_l1_v: { type: number }
        voltage_l2_v: { type: number }
        voltage_l3_v: { type: number }
        power_factor_l1: { type: number }
        power_factor_l2: { type: number }
        power_factor_l3: { type: number }
        voltage_sags_l1: { type: number }
        voltage_sags_l2: { type: number }
        voltage_sags_l3: { type: number }
        voltage_swells_l1: { type: number }
        voltage_swells_l2: { type: number }
        voltage_swells_l3: { type: number }
        tariff: { type: number }
        power_failures: { type: number }
        long_power_failures: { type: number }
        breaker_state: { type: number }
        relay_1_state: { type: number }
        relay_2_state: { type: number }
        relay_3_state: { type: number }
        relay_4_state: { type: number }
        apparent_power_limit_va: { type: number }
        power_limit_w: { type: number }
        limiter_current_a: { type: number }
        current_limit_a: { type: number }
        current_limit_export_a: { type: number }
    History:
      type: object
      description: history.md explains it. An amount that the meter did not send is absent.
      additionalProperties: false
      required: [resolution, rows, totals]
      properties:
        resolution: { enum: [quarter, hour, day, month] }
        simulated: { const: true, description: The past is made up. }
        rows:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [start]
            properties:
              start: { $ref: "#/components/schemas/LocalTime" }
              import_kwh: { type: number, minimum: 0 }
              export_kwh: { type: number, minimum: 0 }
              gas_m3: { type: number, minimum: 0 }
              water_m3: { type: number, minimum: 0 }
              heat_gj: { type: number, minimum: 0 }
              peak_w: { type: integer, minimum: 0, description: The highest quarter-hour's average import. }
              gap: { const: true, description: It was not measured throughout. }
              shared: { const: true, description: "The meter sent its totals hourly, so the quarters are even shares." }
              open: { const: true, description: It is still running. }
        totals:
          type: object
          additionalProperties: false
          properties:
            import_kwh: { type: number, minimum: 0 }
            export_kwh: { type: number, minimum: 0 }
            gas_m3: { type: number, minimum: 0 }
            water_m3: { type: number, minimum: 0 }
            heat_gj: { type: number, minimum: 0 }
    LocalTime:
      type: string
      pattern: ^\d{4}-\d\d-\d\dT\d\d:\d\d:00[+-]\d\d:\d\d$
    Capacity:
      type: object
      description: history.md explains each.
      additionalProperties: false
      required: [quarter_start, elapsed_s, limit_w, source, average_w, projected_w, headroom_w]
      properties:
        quarter_start: { $ref: "#/components/schemas/LocalTime" }
        elapsed_s: { type: integer, minimum: 0, maximum: 899 }
        limit_w: { type: integer, minimum: 1 }
        source: { enum: [meter, dongle] }
        average_w: { type: integer, minimum: 0 }
        projected_w: { type: integer, minimum: 0 }
        headroom_w: { type: integer, minimum: 0 }
        estimated: { const: true, description: The start of the quarter was missed. }
        month_peak_w: { type: number, minimum: 0 }
        month_peak_at: { $ref: "#/components/schemas/Timestamp" }
        month_excess_kwh: { type: number, minimum: 0 }
    Status:
      type: object
      additionalProperties: false
      required: [meter, counters, wifi, outputs, history, system]
      properties:
        meter:
          type: object
          additionalProperties: false
          required: [state, message, line]
          properties:
            state:
              type: string
              enum: [waiting, ok, no_signal, noise, crc_errors, key_missing, key_wrong, auth_key_wrong, stale]
            message_id: { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
            message: { type: string }
            line:
              type: string
              enum:
                [
                  115200_8n1,
                  115200_8n1_inverted,
                  38400_8n1,
                  38400_8n1_inverted,
                  9600_8n1,
                  9600_8n1_inverted,
                  9600_7e1,
                  9600_7e1_inverted,
                  2400_8n1,
                  2400_8n1_inverted,
                  2400_8e1,
                  2400_8e1_inverted,
                ]
            encrypted: { type: boolean }
            binary: { const: true, description: The meter sends binary DLMS messages. }
            key_verdict:
              type: string
              enum: [right, key_missing, key_wrong, auth_key_wrong]
            clock:
              type: string
              enum: [ok, unset, none]
            reading_age_s: { type: integer, minimum: 0 }
        counters:
          type: object
          description: Since the last start.
          additionalProperties: false
          required:
            [
              bytes,
              frames,
              frames_decrypted,
              readings,
              readings_held,
              listener_errors,
              bytes_noise,
              uart_overflows,
              crc_errors,
              frames_cut,
              frames_too_long,
              frames_unreadable,
              key_missing,
              key_wrong,
              auth_key_wrong,
              plain_refused,
              replays_refused,
              connections,
              requests,
              bad_requests,
              refused,
              evicted,
              timeouts,
              handler_errors,
              websockets_opened,
              slow_clients_dropped,
            ]
          properties:
            bytes: { type: integer, minimum: 0 }
            frames: { type: integer, minimum: 0 }
            frames_decrypted: { type: integer, minimum: 0 }
            readings: { type: integer, minimum: 0 }
            readings_held: { type: integer, minimum: 0 }
            listener_errors: { type: integer, minimum: 0 }
            bytes_noise: { type: integer, minimum: 0 }
            uart_overflows: { type: integer, minimum: 0 }
            crc_errors: { type: integer, minimum: 0 }
            frames_cut: { type: integer, minimum: 0 }
            frames_too_long: { type: integer, minimum: 0 }
            frames_unreadable: { type: integer, minimum: 0 }
            key_missing: { type: integer, minimum: 0 }
            key_wrong: { type: integer, minimum: 0 }
            auth_key_wrong: { type: integer, minimum: 0 }
            plain_refused: { type: integer, minimum: 0 }
            replays_refused: { type: integer, minimum: 0 }
            connections: { type: integer, minimum: 0 }
            requests: { type: integer, minimum: 0 }
            bad_requests: { type: integer, minimum: 0 }
            refused: { type: integer, minimum: 0 }
            evicted: { type: integer, minimum: 0 }
            timeouts: { type: integer, minimum: 0 }
            handler_errors: { type: integer, minimum: 0 }
            websockets_opened: { type: integer, minimum: 0 }
            slow_clients_dropped: { type: integer, minimum: 0 }
        wifi:
          type: object
          additionalProperties: false
          required: [state, message, host_name, portal_open, reconnects]
          properties:
            state:
              type: string
              enum: [unconfigured, connecting, connected]
            message_id: { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
            message: { type: string }
            ssid: { type: string }
            address: { type: string }
            rssi_dbm: { type: integer }
            host_name:
              type: string
              description: The mDNS name in use. If another device has the dongle's name, it is numbered from -2 on.
            tx_power_dbm: { type: number, description: What the radio sends with. It may be less than the setting. }
            portal_open: { type: boolean }
            reconnects: { type: integer, minimum: 0 }
            trial: { $ref: "#/components/schemas/WifiTrial" }
        outputs:
          type: object
          additionalProperties: false
          required: [mqtt, raw_tcp, blue_xml, homewizard, shelly, modbus]
          properties:
            mqtt: { $ref: "#/components/schemas/MqttStatus" }
            raw_tcp: { $ref: "#/components/schemas/StreamStatus" }
            blue_xml: { $ref: "#/components/schemas/StreamStatus" }
            shelly: { $ref: "#/components/schemas/StreamStatus" }
            modbus: { $ref: "#/components/schemas/StreamStatus" }
            bluetooth:
              description: Only on a board with Bluetooth.
              type: object
              additionalProperties: false
              required: [state]
              properties:
                state: { enum: ["off", starting, listening, connected, failed] }
                message_id: { type: string }
                message: { type: string }
                clients: { type: integer }
                messages_sent: { type: integer }
                messages_skipped: { type: integer }
                clients_refused: { type: integer }
                clients_dropped: { type: integer }
            homewizard:
              type: object
              additionalProperties: false
              required: [state]
              properties:
                state:
                  type: string
                  enum: [off, on, failed]
                message_id:
                  { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
                message: { type: string }
        history:
          type: object
          additionalProperties: false
          required: [state, message]
          properties:
            state:
              type: string
              enum: [recording, waiting, no_time, clock_behind, erasing, failed]
            message_id: { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
            message: { type: string }
            clock:
              type: string
              enum: [meter, board]
            totals:
              type: string
              enum: [awaited, rare, hourly]
              description: Set while a binary meter's totals have not come yet, or come over 2 or over 50 minutes apart.
            totals_at: { $ref: "#/components/schemas/LocalTime" }
            simulated: { const: true, description: The history from before this start is made up. }
        system:
          type: object
          additionalProperties: false
          required: [version, board, id, uptime_s, reset_reason, supply, update]
          properties:
            version: { type: string }
            board: { type: string }
            id: { type: string, pattern: "^[0-9a-f]{12}$" }
            uptime_s: { type: integer, minimum: 0 }
            reset_reason: { type: string }
            abort_reason: { type: string }
            free_heap: { type: integer, minimum: 0, description: In bytes. }
            lowest_free_heap:
              type: integer
              minimum: 0
              description: The least that was free outside the script heap since the start, in bytes. Absent on a computer.
            packets_dropped:
              type: integer
              minimum: 0
              description: Incoming packets that were refused to keep the heap's reserve. Absent on a computer.
            supply:
              type: object
              additionalProperties: false
              required: [short_boots]
              properties:
                short_boots: { type: integer, minimum: 0 }
                message_id:
                  { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
                message: { type: string }
            update:
              type: string
              enum: [confirmed, trial, rolled_back]
            update_message_id:
              { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
            update_message: { type: string }
    MqttStatus:
      type: object
      additionalProperties: false
      required: [state]
      properties:
        state:
          type: string
          enum: [off, connecting, connected, unreachable, refused, disconnected, failed]
        message_id:
          type: string
          pattern: "^[a-z0-9_]+$"
          description: |
            Stays the same when the wording changes. While connected, mqtt_topic_shared says that another dongle
            publishes on the same topic.
        message: { type: string }
        counters:
          type: object
          additionalProperties: false
          required: [connections, failures, published, states_dropped]
          properties:
            connections: { type: integer, minimum: 0 }
            failures: { type: integer, minimum: 0 }
            published: { type: integer, minimum: 0 }
            states_dropped: { type: integer, minimum: 0 }
    StreamStatus:
      type: object
      additionalProperties: false
      required: [state]
      properties:
        state:
          type: string
          enum: [off, starting, listening, failed]
        message_id: { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
        message: { type: string }
        clients: { type: integer, minimum: 0 }
        clients_dropped: { type: integer, minimum: 0 }
        clients_refused: { type: integer, minimum: 0 }
    WifiTrial:
      type: object
      additionalProperties: false
      required: [ssid, state, message]
      properties:
        ssid: { type: string }
        state:
          type: string
          enum: [joining, joined, wrong_password, not_found, failed]
        message_id: { type: string, pattern: "^[a-z0-9_]+$", description: Stays the same when the wording changes. }
        message: { type: string }
    Settings:
      type: object
      description: settings.md explains each. In place of a secret stands whether it is set.
      additionalProperties: false
      required: [admin, wifi, meter, mqtt, raw_tcp, blue_xml, homewizard, shelly, modbus, prometheus, capacity, prices]
      properties:
        admin:
          type: object
          additionalProperties: false
          required: [password_set, protect_readings, host_name, allow_origin, name]
          properties:
            password_set: { type: boolean }
            protect_readings: { type: boolean, default: false }
            host_name: { type: string, maxLength: 253, default: "" }
            allow_origin: { type: string, maxLength: 270, default: "" }
            name: { type: string, maxLength: 48, default: "" }
        wifi:
          type: object
          additionalProperties: false
          required: [ssid, password_set, tx_power_dbm, address, gateway, netmask, name_server]
          properties:
            ssid: { type: string, maxLength: 32, default: "" }
            password_set: { type: boolean }
            tx_power_dbm: { type: integer, minimum: 2, maximum: 20, default: 10 }
            address: { type: string, maxLength: 15, default: "" }
            gateway: { type: string, maxLength: 15, default: "" }
            netmask: { type: string, maxLength: 15, default: "" }
            name_server: { type: string, maxLength: 15, default: "" }
        meter:
          type: object
          additionalProperties: false
          required:
            [key_set, auth_key_set, accept_unverified, utc_offset_min, summer_time, time_server, multiplier, line]
          properties:
            key_set: { type: boolean }
            auth_key_set: { type: boolean }
            accept_unverified: { type: boolean, default: false }
            utc_offset_min: { type: integer, minimum: -720, maximum: 840, multipleOf: 15, default: 60 }
            summer_time: { type: boolean, default: true }
            time_server: { type: string, maxLength: 253, default: pool.ntp.org }
            multiplier: { type: integer, minimum: 1, maximum: 100000, default: 1 }
            line:
              enum:
                [
                  auto,
                  115200_8n1,
                  115200_8n1_inverted,
                  38400_8n1,
                  38400_8n1_inverted,
                  9600_8n1,
                  9600_8n1_inverted,
                  9600_7e1,
                  9600_7e1_inverted,
                  2400_8n1,
                  2400_8n1_inverted,
                  2400_8e1,
                  2400_8e1_inverted,
                ]
              default: auto
        mqtt:
          type: object
          additionalProperties: false
          required: [enabled, host, port, username, password_set, topic, interval_s, discovery]
          properties:
            enabled: { type: boolean, default: false }
            host: { type: string, maxLength: 253, default: "" }
            port: { type: integer, minimum: 1, maximum: 65535, default: 1883 }
            username: { type: string, maxLength: 256, default: "" }
            password_set: { type: boolean }
            topic: { type: string, maxLength: 128, default: p1-dongle }
            interval_s: { type: integer, minimum: 0, maximum: 3600, default: 0 }
            discovery: { type: boolean, default: true }
        raw_tcp:
          type: object
          additionalProperties: false
          required: [enabled, port, normalize]
          properties:
            enabled: { type: boolean, default: false }
            port: { type: integer, minimum: 1, maximum: 65535, default: 8088 }
            normalize: { type: boolean, default: false }
        blue_xml:
          type: object
          additionalProperties: false
          required: [enabled, port, http]
          properties:
            enabled: { type: boolean, default: false }
            port: { type: integer, minimum: 1, maximum: 65535, default: 8089 }
            http: { type: boolean, default: true }
        homewizard:
          type: object
          additionalProperties: false
          required: [enabled]
          properties:
            enabled: { type: boolean, default: false }
        shelly:
          type: object
          additionalProperties: false
          required: [enabled, udp_port, second_udp_port]
          properties:
            enabled: { type: boolean, default: false }
            udp_port: { type: integer, minimum: 1, maximum: 65535, default: 1010 }
            second_udp_port: { type: integer, minimum: 1, maximum: 65535, default: 2220 }
        modbus:
          type: object
          additionalProperties: false
          required: [enabled, port]
          properties:
            enabled: { type: boolean, default: false }
            port: { type: integer, minimum: 1, maximum: 65535, default: 502 }
        bluetooth:
          description: Only on a board with Bluetooth.
          type: object
          additionalProperties: false
          required: [enabled]
          properties:
            enabled: { type: boolean, default: false }
        prometheus:
          type: object
          additionalProperties: false
          required: [enabled]
          properties:
            enabled: { type: boolean, default: true }
        capacity:
          type: object
          additionalProperties: false
          required: [limit_w]
          properties:
            limit_w: { type: integer, minimum: 1, maximum: 10000000, default: 7000 }
        prices:
          type: object
          additionalProperties: false
          required: [currency, import_kwh, export_kwh, excess_kwh, gas_m3, water_m3, heat_gj, month]
          properties:
            currency: { type: string, maxLength: 8, default: EUR }
            import_kwh: { type: [number, "null"], minimum: 0, maximum: 1000000, default: null }
            export_kwh: { type: [number, "null"], minimum: -1000000, maximum: 1000000, default: null }
            excess_kwh: { type: [number, "null"], minimum: 0, maximum: 1000000, default: null }
            gas_m3: { type: [number, "null"], minimum: 0, maximum: 1000000, default: null }
            water_m3: { type: [number, "null"], minimum: 0, maximum: 1000000, default: null }
            heat_gj: { type: [number, "null"], minimum: 0, maximum: 1000000, default: null }
            month: { type: [number, "null"], minimum: 0, maximum: 1000000, default: null }
    SettingsPatch:
      type: object
      description: null restores a default, and an empty text removes a secret. The dongle counts a maxLength in bytes.
      additionalProperties: false
      properties:
        admin:
          type: object
          additionalProperties: false
          properties:
            password: { type: string, minLength: 8, maxLength: 128, writeOnly: true }
            password_set: { type: boolean, description: Ignored. }
            protect_readings: { type: [boolean, "null"] }
            host_name: { type: [string, "null"], maxLength: 253 }
            allow_origin: { type: [string, "null"], maxLength: 270 }
            name: { type: [string, "null"], maxLength: 48 }
        wifi:
          type: object
          additionalProperties: false
          properties:
            ssid: { type: [string, "null"], maxLength: 32 }
            password: { type: [string, "null"], maxLength: 64, writeOnly: true }
            password_set: { type: boolean, description: Ignored. }
            tx_power_dbm: { type: [integer, "null"], minimum: 2, maximum: 20 }
            address: { type: [string, "null"], maxLength: 15 }
            gateway: { type: [string, "null"], maxLength: 15 }
            netmask: { type: [string, "null"], maxLength: 15 }
            name_server: { type: [string, "null"], maxLength: 15 }
        meter:
          type: object
          additionalProperties: false
          properties:
            key: { type: [string, "null"], maxLength: 1024, writeOnly: true }
            key_set: { type: boolean, description: Ignored. }
            auth_key: { type: [string, "null"], maxLength: 1024, writeOnly: true }
            auth_key_set: { type: boolean, description: Ignored. }
            accept_unverified: { type: [boolean, "null"] }
            utc_offset_min: { type: [integer, "null"], minimum: -720, maximum: 840, multipleOf: 15 }
            summer_time: { type: [boolean, "null"] }
            time_server: { type: [string, "null"], maxLength: 253 }
            multiplier: { type: [integer, "null"], minimum: 1, maximum: 100000 }
            line:
              enum:
                [
                  auto,
                  115200_8n1,
                  115200_8n1_inverted,
                  38400_8n1,
                  38400_8n1_inverted,
                  9600_8n1,
                  9600_8n1_inverted,
                  9600_7e1,
                  9600_7e1_inverted,
                  2400_8n1,
                  2400_8n1_inverted,
                  2400_8e1,
                  2400_8e1_inverted,
                  null,
                ]
        mqtt:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
            host: { type: [string, "null"], maxLength: 253 }
            port: { type: [integer, "null"], minimum: 1, maximum: 65535 }
            username: { type: [string, "null"], maxLength: 256 }
            password: { type: [string, "null"], maxLength: 512, writeOnly: true }
            password_set: { type: boolean, description: Ignored. }
            topic: { type: [string, "null"], maxLength: 128 }
            interval_s: { type: [integer, "null"], minimum: 0, maximum: 3600 }
            discovery: { type: [boolean, "null"] }
        raw_tcp:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
            port: { type: [integer, "null"], minimum: 1, maximum: 65535 }
            normalize: { type: [boolean, "null"] }
        blue_xml:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
            port: { type: [integer, "null"], minimum: 1, maximum: 65535 }
            http: { type: [boolean, "null"] }
        homewizard:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
        shelly:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
            udp_port: { type: [integer, "null"], minimum: 1, maximum: 65535 }
            second_udp_port: { type: [integer, "null"], minimum: 1, maximum: 65535 }
        modbus:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
            port: { type: [integer, "null"], minimum: 1, maximum: 65535 }
        bluetooth:
          description: Refused on a board without Bluetooth.
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
        prometheus:
          type: object
          additionalProperties: false
          properties:
            enabled: { type: [boolean, "null"] }
        capacity:
          type: object
          additionalProperties: false
          properties:
            limit_w: { type: [integer, "null"], minimum: 1, maximum: 10000000 }
        prices:
          type: object
          additionalProperties: false
          properties:
            currency: { type: [string, "null"], maxLength: 8 }
            import_kwh: { type: [number, "null"], minimum: 0, maximum: 1000000 }
            export_kwh: { type: [number, "null"], minimum: -1000000, maximum: 1000000 }
            excess_kwh: { type: [number, "null"], minimum: 0, maximum: 1000000 }
            gas_m3: { type: [number, "null"], minimum: 0, maximum: 1000000 }
            water_m3: { type: [number, "null"], minimum: 0, maximum: 1000000 }
            heat_gj: { type: [number, "null"], minimum: 0, maximum: 1000000 }
            month: { type: [number, "null"], minimum: 0, maximum: 1000000 }
    Prices:
      type: object
      description: The settings prices.*, capacity.limit_w and admin.name. A price that is not set is null.
      additionalProperties: false
      required: [currency, import_kwh, export_kwh, excess_kwh, gas_m3, water_m3, heat_gj, month, limit_w, name]
      properties:
        currency: { type: string }
        import_kwh: { type: [number, "null"] }
        export_kwh: { type: [number, "null"] }
        excess_kwh: { type: [number, "null"] }
        gas_m3: { type: [number, "null"] }
        water_m3: { type: [number, "null"] }
        heat_gj: { type: [number, "null"] }
        month: { type: [number, "null"] }
        limit_w: { type: integer }
        name: { type: string }
    Setup:
      type: object
      additionalProperties: false
      required: [name, display_name, board, claimed, has_wifi, on_portal, portal_protected, wifi_set, needs_password]
      properties:
        name: { type: string }
        display_name: { type: string, description: The setting admin.name. }
        board: { type: string, description: As in the status. }
        claimed: { type: boolean, description: Whether it has a password. }
        has_wifi: { type: boolean }
        on_portal: { type: boolean, description: Whether this client is on the set-up Wi-Fi. }
        portal_protected: { type: boolean }
        wifi_set: { type: boolean }
        needs_password: { type: boolean, description: Whether this client needs the password for readings. }
    Networks:
      type: object
      additionalProperties: false
      required: [scanning, networks]
      properties:
        scanning: { type: boolean, description: Ask again while it is true. }
        networks:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [ssid, rssi_dbm, secure]
            properties:
              ssid: { type: string }
              rssi_dbm: { type: integer }
              secure: { type: boolean }
    Restarting:
      type: object
      additionalProperties: false
      required: [restarting]
      properties:
        restarting: { const: true }
