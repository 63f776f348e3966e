// Turns the samples that are ticked into lines for the study file.

const OUTCOMES = {
  together: "will be one individual",
  apart: "will each be a different individual",
  exclude: "will be left out",
  mixed: "will be set aside as mixed",
  foreign: "will be set aside as not of this population",
};
const marks = { made: [], kept: true };

// A JSON string is a YAML string too, once the signs that YAML refuses or breaks at are escaped.
function yamlText(text) {
  const escaped = (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\x7f-\xa0\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/g, escaped);
}

// The study's own overrides too, since a study file can hold the key only once.
function overrideLines() {
  const lines = [...study.overrides, ...marks.made].map(
    ({ kind, names, reason }) => `  - ${kind}: [${names.map(yamlText).join(", ")}]\n    reason: ${yamlText(reason)}\n`,
  );
  return `overrides:\n${lines.join("")}`;
}

// As identity/overrides.py would refuse them; "" if they agree.
function contradiction(overrides) {
  const of = (...kinds) => overrides.filter(({ kind }) => kinds.includes(kind)).map(({ names }) => names);
  const fellows = new Map();
  for (const names of of("together")) {
    const joined = new Set(names.flatMap((name) => [...(fellows.get(name) ?? [name])]));
    joined.forEach((name) => fellows.set(name, joined));
  }
  for (const names of of("apart")) {
    for (const one of names) {
      const other = names.find((name) => name !== one && fellows.get(one)?.has(name));
      if (other !== undefined) return `${one} and ${other} would be both together and apart`;
    }
  }
  const used = new Set(of("together", "include").flat());
  const barred = of("exclude", "mixed", "foreign").flat().find((name) => used.has(name));
  if (barred !== undefined) return `${barred} would be both used and left out`;
  const twice = of("mixed").flat().find((name) => of("foreign").flat().includes(name));
  return twice === undefined ? "" : `${twice} would be both mixed and foreign`;
}

function mark(kind) {
  const names = review.shown.filter((sample) => review.ticked.has(sample)).map((sample) => sample.name);
  const override = { kind, names, reason: byId("reason").value.trim() || "Reviewed in the report" };
  const fault = contradiction([...study.overrides, ...marks.made, override]);
  if (fault) return fill(byId("override-status"), `Not added: ${fault}. Remove the earlier override first.`);
  marks.made.push(override);
  marks.kept = false;
  review.ticked.clear();
  byId("reason").value = "";
  drawReview();
  fill(byId("override-status"), `${names.join(", ")} ${OUTCOMES[kind]}, once you paste the lines below and run again.`);
  byId("override-lines").focus();
}

function showOverrides() {
  for (const one of document.querySelectorAll("[data-mark]")) {
    one.disabled = review.ticked.size < (["together", "apart"].includes(one.dataset.mark) ? 2 : 1);
  }
  byId("pasting").hidden = byId("pending").hidden = !marks.made.length;
  fill(byId("pending"), `${counted(marks.made.length, "override")} to paste`);
  Object.assign(byId("override-lines"), { value: overrideLines(), rows: Math.min(2 * (study.overrides.length + marks.made.length) + 2, 10) });
  const items = marks.made.map((override, at) => {
    const remove = () => {
      marks.made.splice(at, 1);
      showOverrides();
      fill(byId("override-status"), "Removed.");
      byId("reason").focus();
    };
    return element("li", {}, `${override.kind}: ${override.names.join(", ")} `, button("Remove", remove));
  });
  fill(byId("marks"), items);
}

function enlivenOverrides() {
  document.querySelectorAll("[data-mark]").forEach((one) => (one.onclick = () => mark(one.dataset.mark)));
  const lines = byId("override-lines");
  lines.oncopy = () => (marks.kept = true);
  byId("copy-overrides").onclick = () => {
    lines.select();
    fill(byId("override-status"), document.execCommand("copy") ? "Copied." : "Press Ctrl+C to copy the lines.");
  };
  byId("save-overrides").onclick = () => {
    save("overrides.txt", new Blob([lines.value], { type: "text/plain;charset=utf-8" }));
    marks.kept = true;
  };
  byId("pending").onclick = () => {
    byId("review").showModal();
    lines.focus();
  };
  addEventListener("beforeunload", (event) => marks.made.length && !marks.kept && event.preventDefault());
}
