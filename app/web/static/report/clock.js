// A schedule's numbers on the plant's own wall clock, whatever zone the browser is in.

import { number, secondsIn } from "./format.js";

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const YEAR_1 = Date.parse("0001-01-02T00:00Z");
const YEAR_9999 = Date.parse("9999-12-31T00:00Z");
const DAY = 86_400_000;

// A "moment" is milliseconds since 1970. A "wall" is a Date whose UTC fields read as the plant's clock does.
export const timeOfDay = (wall, withSeconds) => wall.toISOString().slice(11, withSeconds ? 19 : 16);
export const dayOfMonth = (wall) => `${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
export const dayOfWeek = (wall) => `${WEEKDAYS[wall.getUTCDay()]} ${dayOfMonth(wall)}`;
export const monthName = (wall) => MONTHS[wall.getUTCMonth()];

export class Clock {
  /** `time` is that of the Gantt JSON. */
  constructor(time) {
    this.unit = time.unit;
    this.dated = time.start != null;
    this.unitLength = secondsIn(time.unit) * 1000;
    if (!this.dated) return;
    const [, local, offset] = time.start.match(/^(.*?)([+-]\d\d:\d\d(?::\d\d)?)$/);
    this.startOffset = readOffset(offset);
    this.start = Date.parse(`${local}Z`) - this.startOffset;
    this.offsets = offsetReader(time.zone);
    this.zone = this.offsets ? time.zone : `UTC${this.startOffset ? offset : ""}`;
  }

  get caption() {
    return this.dated ? `Times in ${this.zone}` : `Times in ${this.unit}s from the start`;
  }

  hasDate(instant) {
    return this.dated && this.moment(instant) > YEAR_1 && this.moment(instant) < YEAR_9999;
  }

  moment(instant) {
    return this.start + Math.round(instant * this.unitLength);
  }

  instant(moment) {
    return (moment - this.start) / this.unitLength;
  }

  offset(moment) {
    return this.offsets ? readOffset(this.offsets.format(moment)) : this.startOffset;
  }

  wall(moment) {
    return new Date(moment + this.offset(moment));
  }

  /** The moment at which the plant's clock shows `wall`, or just after if daylight saving skips that. */
  momentOf(wall) {
    const [before, after] = [wall - this.offset(wall - DAY), wall - this.offset(+wall + DAY)];
    return +this.wall(before) !== +wall && +this.wall(after) === +wall ? after : before;
  }

  /** "Mon 4 Jan, 06:00", with the year if it is another, and the offset close to a clock change. */
  text(instant) {
    if (!this.hasDate(instant)) return `${this.unit} ${number(instant)}`;
    const moment = this.moment(instant);
    const wall = this.wall(moment);
    const year = wall.getUTCFullYear() === this.wall(this.start).getUTCFullYear() ? "" : ` ${wall.getUTCFullYear()}`;
    const changes = this.offset(moment - DAY / 24) !== this.offset(moment + DAY / 24);
    const offset = changes ? ` (UTC${this.offsets.format(moment).split("GMT")[1]})` : "";
    return `${dayOfWeek(wall)}${year}, ${timeOfDay(wall, this.unit === "second")}${offset}`;
  }
}

function offsetReader(timeZone) {
  try {
    return timeZone ? new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }) : null;
  } catch {
    return null; // The browser does not know the zone. Times are then shown, and captioned, at the start's offset.
  }
}

function readOffset(text) {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = text.match(/([+-])(\d\d):(\d\d)(?::(\d\d))?$/) ?? [];
  return (sign === "-" ? -1000 : 1000) * (hours * 3600 + minutes * 60 + Number(seconds));
}
