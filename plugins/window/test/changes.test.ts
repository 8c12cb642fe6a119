import { expect, test } from "vitest";
import { Changes } from "../src/changes.ts";

/** Each moment is its time, the active handle, and the titles by handle. */
function eventsOf(filter, moments) {
  const [first, ...rest] = moments.map(([time, active, titles]) => ({
    time,
    active,
    windows: Object.entries(titles).map(([at, title]) => ({ handle: +at, title, class: "" })),
  }));
  const changes = new Changes(filter, first);
  return rest
    .flatMap((now) => changes.next(now))
    .map(({ event, window }) => `${event} ${window.title}`);
}

test("a window's life is told in order, and windows that were there are not new", () => {
  const events = eventsOf({ title: "note" }, [
    [0, 1, { 1: "Old note" }],
    [1, 2, { 1: "Old note", 2: "Note" }],
    [2, 2, { 1: "Old note", 2: "Letter" }],
    [3000, 1, { 1: "Old note" }],
    [4000, undefined, {}],
  ]);
  expect(events).toEqual([
    "deactivated Old note",
    "created Note",
    "activated Note",
    "retitled Letter",
    "activated Old note",
    "deactivated Old note",
    "destroyed Old note",
  ]);
});

test("a window that gets its title just after opening counts as created, once", () => {
  const titles = ["", "Error", "Error 2"];
  const life = (gap) => [[0, 0, {}], ...titles.map((title, at) => [1 + at * gap, 0, { 1: title }])];
  const created = (gap) => eventsOf({ title: "error" }, life(gap)).filter((one) => /^cr/.test(one));
  expect([created(100), created(5000)]).toEqual([["created Error"], []]);
});

test("a window that resets its title on its way out is reported as destroyed", () => {
  const events = eventsOf({ title: "note" }, [
    [0, undefined, { 1: "Note" }],
    [1, undefined, { 1: "Untitled" }],
    [2, undefined, {}],
  ]);
  expect(events).toEqual(["retitled Untitled", "destroyed Note"]);
});
