export * as framer from "./targets/framer.js";
export * as telegram from "./targets/telegram.js";
export * as http from "./targets/http.js";
export * as websocket from "./targets/websocket.js";
export * as mqtt from "./targets/mqtt.js";
export * as dns from "./targets/dns.js";
export * as settings from "./targets/settings.js";
export * as history from "./targets/history.js";
