import { render } from "preact";

render(<h1>p1-dongle</h1>, document.getElementById("app") as HTMLElement);
