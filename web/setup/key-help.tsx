// From Luxmetering's E-Meter P1 Specification, sections 1.1.1 and 3.4.2.

import type { VNode } from "preact";
import { t } from "../language.js";

const OPERATORS = [
  ["Creos", "info@creos.net", "2624 2624"],
  ["Diekirch", "smarty@diekirch.lu", "80 87 80 501"],
  ["Dudelange", "smartmeter@dudelange.lu"],
  ["Electris", "technique@electris.lu", "32 00 72 33"],
  ["Ettelbruck", "sive@ettelbruck.lu"],
  ["Sudgaz", "distribution@sudgaz.lu"],
  ["Sudstroum", "backoffice@sudstroum.lu", "26 78 37 87 686"],
];

export function KeyHelp(): VNode {
  return (
    <details class="key-help">
      <summary>{t("How do I get the key?")}</summary>
      <p>
        {t(
          "Ask your grid operator for the “P1 key” of your electricity meter, and say which meter is yours. In Luxembourg your energy supplier can also ask on your behalf. The Smarty meter's specification lists these contacts:",
        )}
      </p>
      <dl>
        {OPERATORS.map(([name, mail, phone]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              <a href={`mailto:${mail}?subject=P1%20key`}>{mail}</a> {phone && <div>{phone}</div>}
            </dd>
          </div>
        ))}
      </dl>
      <p>
        {t(
          "Elsewhere, ask for the key of the customer interface or HAN port. Some meters have two: enter the encryption key first, and the page then asks for the authentication key.",
        )}
      </p>
    </details>
  );
}
