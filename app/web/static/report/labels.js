// Text cut to the room that it has.

import { FONT } from "./plot.js";

export const LABEL_SIZE = 11;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${LABEL_SIZE}px ${FONT}`;

export const widthOf = (text) => ruler.measureText(text).width;

/** A whole id says more than the start of a long label, so shorter wordings are tried before any is cut. */
export function barLabel({ label, orders }, room) {
  const shorter = orders.length > 1 ? [`${orders[0]} +${orders.length - 1}`, `${orders.length} orders`] : orders;
  return [label, ...shorter].find((text) => widthOf(text) <= room) ?? (orders.length > 1 ? "" : fitted(label, room));
}

/** The text, or its start and an ellipsis, or nothing if fewer than four letters would be left. */
export function fitted(text, room) {
  const width = widthOf(text);
  if (width <= room) return text;
  const letters = [...text];
  for (let kept = Math.floor((letters.length * room) / width); kept >= 4; kept--) {
    const short = `${letters.slice(0, kept).join("")}…`;
    if (widthOf(short) <= room) return short;
  }
  return "";
}
