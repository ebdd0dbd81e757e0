// The buttons that work the demo's simulated plant.

import { path, request } from "./api.js";
import { button, fill, h, setAvailable } from "./dom.js";
import { may, state } from "./state.js";

// What came of it shows in the live values, and a lost bridge in the alarm.
const act = (route) => request("POST", `plant/${route}`, {}).catch(console.warn);

export function readerButtons(name) {
  const isUnplugged = () => state.plant?.unplugged.includes(name);
  const make = (label, title, action) =>
    button("button.small", label, () => act(path`readers/${name}/${action()}`), { title });
  const plug = make("Unplug", `Pull or plug the cable of ${name}`, () =>
    isUnplugged() ? "plug" : "unplug",
  );
  const buttons = [
    make("Place", `Place a tag at ${name}`, () => "place"),
    make("Remove", `Remove the tags at ${name}`, () => "remove"),
    plug,
  ];
  for (const each of buttons) setAvailable(each, may("write"));
  const update = () => fill(plug, isUnplugged() ? "Plug in" : "Unplug");
  update();
  return {
    element: h("span.demo-buttons", { role: "group", "aria-label": `Simulate ${name}` }, buttons),
    update,
  };
}

export function conveyorButton() {
  const element = button("button.push", "", () => act(state.plant?.running ? "stop" : "start"));
  const update = () =>
    fill(element, state.plant?.running ? "Stop the pallets" : "Move the pallets");
  setAvailable(element, may("write"));
  update();
  return { element, update };
}
