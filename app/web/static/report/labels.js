// Text cut to the room that it has.

import { FONT } from "./plot.js";

export const LABEL_SIZE = 11;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${LABEL_SIZE}px ${FONT}`;

export const widthOf = (text) => ruler.measureText(text).width;

/** The longest wording that fits. Numbered ids differ at their end, so that is the part of them to keep. */
export function barLabel({ label, orders }, room) {
  const [id = label] = orders;
  const serial = id.match(/\d{3,5}$/);
  const cut = serial ? `…${serial[0]}` : fitted(id, room);
  const shorter = orders.length > 1 ? [`${id} +${orders.length - 1}`, `${orders.length} orders`] : [id, cut];
  return [label, ...shorter].find((text) => widthOf(text) <= room) ?? "";
}

/** The text, or its start and an ellipsis, or nothing if there is no room at all. */
export function fitted(text, room) {
  const width = widthOf(text);
  if (width <= room) return text;
  const letters = [...text];
  for (let kept = Math.floor((letters.length * room) / width); kept >= 1; kept--) {
    const short = `${letters.slice(0, kept).join("")}…`;
    if (widthOf(short) <= room) return short;
  }
  return "";
}
