// Genotypes stacked in one table, with their disagreements marked.

const SIGNS = { other: "≠", dropout: "○" };
const MEANINGS = { other: "another allele", dropout: "possible allelic dropout" };

function written(alleles) {
  return alleles.length === 1 ? `${alleles[0]}/?` : alleles.join("/") || "–";
}

function genotypeCell({ alleles, sure = true }, reference) {
  const differs = disagreement(alleles, reference);
  const sign = differs && element("span", { role: "img", ariaLabel: MEANINGS[differs] }, SIGNS[differs]);
  const className = `${differs} ${sure || !alleles.length ? "" : "unsure"}`.trim();
  return element("td", { className, title: MEANINGS[differs] ?? "" }, written(alleles), sign);
}

function rowHeading(...children) {
  return element("th", { scope: "row" }, ...children);
}

// Each replicate's runs, by locus.
function replicatesOf(sample) {
  const replicates = new Map();
  study.loci.forEach((_, locus) => {
    for (const run of genotypes.runs(sample, locus)) {
      if (!replicates.has(run.replicate)) replicates.set(run.replicate, study.loci.map(() => []));
      replicates.get(run.replicate)[locus].push(run);
    }
  });
  return [...replicates].sort(([one], [other]) => collator.compare(one, other));
}

function replicateRows(sample, loci, reference) {
  return replicatesOf(sample).map(([name, runs]) => {
    const plates = [...new Set(runs.flat().map((run) => run.plate))].filter(Boolean).join(", ");
    const cells = loci.map((locus) => {
      const cells = runs[locus].map((run) => genotypeCell(run, reference[locus]));
      if (cells.length === 1) return cells[0];
      return element("td", {}, cells.map((cell) => element("div", { className: cell.className }, [...cell.childNodes])));
    });
    const about = element("td", { colSpan: 2, className: "plate" }, study.genotypes.plates.length > 1 && plates && `plate ${plates}`);
    return element("tr", { className: "replicate" }, rowHeading(`replicate ${name}`), about, cells);
  });
}

// `view` has `reference` (a sample or an individual) and `groups` of {individual, title, samples}.
function stackTable(view, { ticked, opened, disagreeing, redraw }) {
  const typed = Boolean(genotypes.arrays);
  const genotype = (one, locus) => (one.samples ? genotypes.ofIndividual(one, locus) : genotypes.ofSample(one, locus));
  const all = typed ? study.loci.map((_, locus) => locus) : [];
  const reference = all.map((locus) => genotype(view.reference, locus).alleles);
  const shown = view.groups.flatMap((group) => [group.individual, ...group.samples]).filter(Boolean);
  const disputed = (locus) => shown.some((one) => disagreement(genotype(one, locus).alleles, reference[locus]));
  const loci = disagreeing ? all.filter(disputed) : all;
  const cells = (one) => loci.map((locus) => genotypeCell(genotype(one, locus), reference[locus]));
  const toggle = (set, sample) => set.delete(sample) || set.add(sample);

  function sampleRows(sample) {
    const tick = element("input", { type: "checkbox", checked: ticked.has(sample) });
    tick.onchange = () => (toggle(ticked, sample), showOverrides());
    const open = opened.has(sample);
    const runs = button(open ? "▾" : "▸", () => (toggle(opened, sample), redraw()), {
      id: `replicates-${sample.index}`,
      className: "unfold",
      title: "Replicates",
      ariaLabel: `Replicates of ${printable(sample.name)}`,
      ariaExpanded: String(open),
    });
    const unsure = sample.status !== "assigned" || sample.probability < study.sure;
    const sexes = sample.sex && sample.sex !== sample.owner?.sex && withFellows(sample).some(({ sex }) => sex && sex !== sample.sex);
    const row = element(
      "tr",
      { className: "sample" },
      rowHeading(genotypes.arrays?.runs && runs, element("label", { title: printable(sample.name) }, tick, sample.name)),
      element("td", { className: unsure ? "doubt" : "" }, sample.owner ? !study.certain && probability(sample.probability) : sample.status),
      element("td", { className: sexes ? "other" : "" }, sample.sex, sexes && SIGNS.other),
      cells(sample),
    );
    return open && genotypes.arrays?.runs ? [row, ...replicateRows(sample, loci, reference)] : [row];
  }

  const bodies = view.groups.map(({ individual, title, samples }) => {
    const top = individual
      ? [rowHeading(`Individual ${individual.name}`), element("td"), element("td", {}, individual.sex), ...cells(individual)]
      : [element("th", { scope: "rowgroup", colSpan: 3 + loci.length }, title)];
    return element("tbody", {}, element("tr", { className: "individual" }, top), samples.flatMap(sampleRows));
  });
  const titles = ["Sample", study.certain ? "" : "Probability", "Sex", ...loci.map((locus) => study.loci[locus])];
  const head = element("tr", {}, titles.map((title) => element("th", { scope: "col" }, title)));
  return { table: element("table", {}, element("thead", {}, head), bodies), disputed: all.filter(disputed).length };
}
