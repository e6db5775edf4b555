// Round places on the time axis. The axis counts elapsed time, so a bar's length is true across a clock change.

import { dayOfMonth, dayOfWeek, monthName, timeOfDay } from "./clock.js";

const [SECOND, MINUTE, HOUR, DAY, MONTH] = [1000, 60_000, 3_600_000, 86_400_000, 30 * 86_400_000];
const A_MONDAY = 4 * DAY;
const STEPS = [
  ...[1, 2, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 3, 7, 14].map((count) => count * DAY),
  ...[1, 3, 6, 12, 24, 60].map((count) => count * MONTH),
];

/** At most about `most` of `{instant, label, date}`, or null where plain numbers have to do. */
export function dateTicks(clock, from, to, most) {
  const least = ((to - from) * clock.unitLength) / most;
  const step = STEPS.find((length) => length >= least);
  if (!clock.hasDate(from) || !clock.hasDate(to) || !step || least < SECOND / 10) return null;
  const [first, last] = [clock.moment(from), clock.moment(to)];
  let previous;
  return [...roundMoments(clock, first, last, step)]
    .filter((moment) => moment >= first && moment <= last)
    .map((moment) => {
      const [label, date] = labels(clock.wall(moment), step);
      const tick = { instant: clock.instant(moment), label, date: date === previous ? "" : date };
      previous = date;
      return tick;
    });
}

function* roundMoments(clock, first, last, step) {
  const [firstWall, lastWall] = [clock.wall(first), clock.wall(last)];
  if (step <= HOUR) {
    for (let moment = first - remainder(+firstWall, step); moment <= last; moment += step) yield moment;
  } else if (step < MONTH) {
    const origin = firstWall - remainder(firstWall - A_MONDAY, step);
    for (let wall = origin; wall <= lastWall; wall += step) yield clock.momentOf(wall);
  } else {
    const wall = new Date(0);
    wall.setUTCFullYear(firstWall.getUTCFullYear());
    for (; wall <= lastWall; wall.setUTCMonth(wall.getUTCMonth() + step / MONTH)) yield clock.momentOf(+wall);
  }
}

function labels(wall, step) {
  const year = String(wall.getUTCFullYear());
  if (step < DAY) return [timeOfDay(wall, step < MINUTE), dayOfWeek(wall)];
  if (step < MONTH) return [step < 7 * DAY ? dayOfWeek(wall) : dayOfMonth(wall), year];
  return [monthName(wall), year];
}

const remainder = (value, step) => ((value % step) + step) % step;
