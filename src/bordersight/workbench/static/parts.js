/* The small parts of which the panels are made. All text goes in as text. */
import { button, counted, element } from "./map/text.js";

export const byId = (id) => document.getElementById(id);
export const quiet = (text) => element("p", { class: "quiet" }, text);
export const labelOf = ({ label, unit }) => (unit ? `${label}, ${unit}` : label);

export function list(texts, attributes = {}) {
  return texts.length ? element("ul", attributes, ...texts.map((text) => element("li", {}, text))) : "";
}

/* Columns whose numbers are in `numeric` stand to the right. */
export function table(headers, rows, numeric = []) {
  const cells = (tag, row) => element("tr", {}, ...row.map((cell, i) => element(tag, numeric.includes(i) ? { class: "n" } : {}, cell)));
  return element("div", { class: "scroll" }, element("table", {},
    headers ? element("thead", {}, cells("th", headers)) : "", element("tbody", {}, ...rows.map((row) => cells("td", row)))));
}

export function tables(given) {
  return given.flatMap(({ title, headers, rows, numeric, more }) => [element("h3", {}, title),
    table(headers, rows, numeric.flatMap((is, i) => (is ? [i] : []))),
    more ? quiet(`The command gives ${counted(more)} more rows.`) : ""]);
}

export function command(text) {
  const copy = button({ class: "link" }, async () => {
    await navigator.clipboard.writeText(text);
    copy.textContent = "Copied";
  }, "Copy");
  return element("div", { class: "command" }, element("code", {}, text), copy);
}

/* The input for one option. */
export function input({ name, kind, choices, otherwise, text, required }) {
  const common = { name, title: text };
  if (kind === "flag") return element("input", { ...common, type: "checkbox" });
  if (choices.length) {
    return element("select", common, element("option", { value: "" }, otherwise),
      ...choices.filter((one) => one !== otherwise).map((one) => element("option", {}, one)));
  }
  return element("input", { ...common, placeholder: required ? "name or code" : otherwise, autocomplete: "off", spellcheck: false });
}

export const valueOf = (one) => (one.type === "checkbox" ? one.checked : one.value.trim());

/* Show a saved value, unless the user is typing there. `saved` is what an edit will say that it replaces. */
export function show(one, value = "", always = false) {
  if (!always && one === document.activeElement && one.type === "text" && one.value !== one.saved) return;
  one.saved = String(value);
  if (one.type === "checkbox") one.checked = ![false, "", "no"].includes(value);
  else if (one.value !== one.saved) one.value = one.saved;
}

/* Labelled inputs: {element, inputs, values(), fill(values)}. */
export function form(fields, onChange = () => {}) {
  const inputs = fields.map(input);
  const rows = fields.map((field, i) => element("label", { title: field.text }, element("span", {}, labelOf(field)), inputs[i]));
  for (const one of inputs) one.addEventListener("change", () => onChange(one));
  return {
    inputs,
    element: element("div", { class: "form" }, ...rows),
    values: () => Object.fromEntries(inputs.map((one) => [one.name, valueOf(one)]).filter(([, value]) => value)),
    fill: (values, always) => inputs.forEach((one) => show(one, values[one.name], always)),
  };
}

export function chooseFiles(onFiles) {
  const chooser = element("input", { type: "file" });
  chooser.addEventListener("change", () => onFiles([...chooser.files]));
  chooser.click();
}

export function onDrop(target, onFiles) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  for (const name of ["dragover", "dragleave", "drop"]) {
    target.addEventListener(name, (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      event.stopPropagation();
      for (const one of document.querySelectorAll(".dropping")) one.classList.remove("dropping");
      if (name === "dragover") target.classList.add("dropping");
      if (name === "drop") onFiles([...event.dataTransfer.files]);
    });
  }
}

/* Open the one dialog, and give its body. */
export function openDialog(title, ...content) {
  const dialog = byId("dialog"), body = element("div", { class: "body" }, ...content);
  dialog.setAttribute("aria-label", title);
  dialog.replaceChildren(element("div", { class: "head" }, element("h2", {}, title), button({}, () => dialog.close(), "Close")), body);
  if (!dialog.open) dialog.showModal();
  return body;
}

/* A message over the map. It stays until it is closed, or until the next of its kind comes. */
export function say(kind, ...texts) {
  byId("messages").querySelector(`.${kind}`)?.remove();
  if (!texts.length) return null;
  const box = element("div", { class: `message ${kind}` }, element("div", {}, ...texts.map((text) => element("p", {}, text))),
    button({ class: "link", "aria-label": "Close the message" }, () => box.remove(), "✕"));
  return byId("messages").appendChild(box);
}

/* Replace an element's content only if `mark` has changed, so that focus and scrolling stay. */
export function fill(holder, mark, content) {
  if (holder.mark?.length === mark.length && holder.mark.every((one, i) => one === mark[i])) return;
  holder.mark = mark;
  holder.replaceChildren(...content());
}
