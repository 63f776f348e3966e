// The panel in which an individual, a sample or a doubtful pair is reviewed.

const NEAREST = 5;
const MOST_LOCI_AT_ONCE = 24;
const MOST_FOUND = 12;
// `subject` is what was opened, `added` what it is compared with, and `shown` the samples of both.
const review = { subject: null, added: [], shown: [], ticked: new Set(), opened: new Set() };

function reviewButton(subject, text = subject.name) {
  return button(text, () => openReview(subject), { className: "name", ariaHasPopup: "dialog" });
}

function samplesOf(subject) {
  if ("sample1" in subject) return [study.samples[subject.sample1], study.samples[subject.sample2]];
  return subject.samples ?? [subject];
}

async function openReview(subject) {
  await genotypes.load();
  const isPair = "sample1" in subject;
  const marked = subject.samples ? [] : samplesOf(subject);
  Object.assign(review, { subject, added: [], ticked: new Set(marked), opened: new Set(isPair ? marked : []) });
  if (byId("all-replicates").checked) review.opened = new Set(study.samples);
  byId("pair-steps").hidden = !isPair;
  fill(byId("override-status"));
  select(samplesOf(subject));
  drawReview();
  if (!byId("review").open) byId("review").showModal();
  byId("review").scrollTop = 0;
  if (!byId("pair-steps").contains(document.activeElement)) byId("review-title").focus();
}

// Each individual with its samples, those asked for first; then the samples that have none.
function reviewGroups() {
  const asked = [review.subject, ...review.added].flatMap(samplesOf);
  const first = review.subject.samples ? [] : samplesOf(review.subject);
  const groups = ownersOf(asked).map((individual) => ({
    individual,
    samples: [...new Set([...first.filter((one) => one.owner === individual), ...byDate(individual.samples)])],
  }));
  const loose = [...new Set(asked.filter((sample) => !sample.owner))];
  if (loose.length) groups[asked[0].owner ? "push" : "unshift"]({ title: "Without an individual", samples: loose });
  const listed = new Set(groups.flatMap((group) => group.samples));
  const claimants = (review.subject.claimants ?? []).filter(
    (sample) => !listed.has(sample) && sample.runner_up_probability >= 1 - study.sure,
  );
  if (claimants.length) groups.push({ title: "Other samples that may be this individual's", samples: claimants });
  return groups;
}

function drawReview() {
  const focused = document.activeElement.id;
  const groups = reviewGroups();
  const [lead] = samplesOf(review.subject);
  const reference = ownersOf(samplesOf(review.subject))[0] ?? lead;
  review.shown = groups.flatMap((group) => group.samples);
  const options = { ...review, disagreeing: byId("only-disputed").checked, redraw: drawReview };
  const { table, disputed } = stackTable({ reference, groups }, options);
  const [title, about] = describe(review.subject);
  fill(byId("review-title"), title);
  fill(byId("review-about"), about);
  fill(byId("stack"), table);
  const against = `${reference.samples ? "individual" : "sample"} ${reference.name}`;
  fill(
    byId("stack-status"),
    genotypes.arrays
      ? `Disagreements with ${against}: at ${disputed} of ${counted(study.loci.length, "locus", "loci")}.`
      : "This study's genotypes are too many for one page: see consensus.csv.",
    genotypes.arrays && !genotypes.arrays.runs && " The replicates are too many for one page.",
  );
  fill(byId("nearest"), nearestTable(reference, groups));
  fill(byId("finds"), findsTable(groups));
  drawRange(byId("range"), groups);
  showOverrides();
  if (focused) byId(focused)?.focus();
}

function describe(subject) {
  if (subject.samples) return [`Individual ${subject.name}`, describeIndividual(subject)];
  if (!("sample1" in subject)) return [`Sample ${subject.name}`, describeSample(subject)];
  const [one, other] = samplesOf(subject);
  const facts = [
    `Samples ${one.name} and ${other.name} are one individual with probability ${probability(subject.posterior)}.`,
    subject.loci_compared
      ? `They differ at ${subject.mismatches} of the ${counted(subject.loci_compared, "locus", "loci")} typed in both.`
      : "No locus has a whole genotype in both.",
    subject.distance !== null && study.unit === 1 && `They were found ${subject.distance ? `${distance(subject.distance)} apart` : "at one place"}.`,
    subject.sib_possible === "yes" && "Two full sibs would explain them nearly as well.",
  ];
  return [`Doubtful match ${subject.index + 1} of ${study.pairs.length.toLocaleString("en")}`, facts.filter(Boolean).join(" ")];
}

function describeIndividual(individual) {
  const dates = byDate(individual.samples).map((sample) => sample.date).filter(Boolean);
  const facts = [
    SEXES[individual.sex],
    individual.reference === "yes" && "a known individual",
    counted(individual.samples.length, "sample"),
    [...new Set([dates[0], dates.at(-1)])].join(" to "),
  ];
  const flags = individual.flags && element("b", { className: "flag" }, `Flagged: ${individual.flags}`);
  return [facts.filter(Boolean).join(" · "), flags];
}

function describeSample(sample) {
  const chance = (value) => (study.certain ? "" : `, with probability ${probability(value)}`);
  const rival = sample.runner_up === study.newIndividual ? "an individual of its own" : `individual ${sample.runner_up}`;
  const facts = [
    sample.status !== "assigned" && `Status: ${sample.status}${sample.note ? ` (${sample.note})` : ""}.`,
    sample.owner && `Its likeliest individual is ${sample.individual}${chance(sample.probability)}.`,
    sample.runner_up && `The next likeliest is ${rival}${chance(sample.runner_up_probability)}.`,
  ];
  return facts.filter(Boolean).join(" ");
}

// A column in which no row has anything is left out.
function plainTable(titles, rows) {
  const filled = (_, column) => rows.some((row) => row[column]);
  const line = (tag, cells) => element("tr", {}, cells.filter(filled).map((cell) => element(tag, {}, cell)));
  return element("table", {}, element("thead", {}, line("th", titles)), element("tbody", {}, rows.map((row) => line("td", row))));
}

function compareWith(other) {
  review.added.push(other);
  drawReview();
  byId("stack").focus();
}

function nearestTable(reference, groups) {
  const nearest = genotypes.arrays ? genotypes.nearest(reference, NEAREST) : [];
  if (!nearest.length) return element("p", { className: "note" }, "No other individual is typed at enough of the same loci.");
  const rows = nearest.map(({ individual, differ, compared }) => {
    const gap = closestApproach(samplesOf(reference), individual.samples);
    const disabled = groups.some((group) => group.individual === individual);
    const ariaLabel = `Compare with ${printable(individual.name)}`;
    return [
      reviewButton(individual),
      `${differ} of ${compared}`,
      individual.sex,
      String(individual.samples.length),
      gap < Infinity && distance(gap),
      button("Compare", () => compareWith(individual), { disabled, ariaLabel }),
    ];
  });
  return plainTable(["Individual", "Loci that differ", "Sex", "Samples", "Nearest find", " "], rows);
}

function findsTable(groups) {
  const rows = groups.flatMap(({ individual, samples }) => {
    let last = [];
    return byDate(samples).map((sample) => {
      const step = individual && sample.date ? closestApproach(last, [sample]) : Infinity;
      if (isPlaced(sample) && sample.date) last = [sample];
      const digits = study.unit === 1 ? 0 : 5;
      const place = isPlaced(sample) && [sample.x, sample.y].map((value, axis) => (study.origin[axis] + value * study.unit).toFixed(digits));
      return [
        sample.name,
        groups.length > 1 && sample.individual,
        sample.date,
        sample.period,
        study.occasions.length > 1 && sample.occasion,
        sample.site,
        place && place.join(", "),
        step < Infinity && distance(step),
      ];
    });
  });
  if (!rows.some((row) => row.slice(2).some(Boolean))) return element("p", { className: "note" }, "This report has none.");
  return plainTable(["Sample", "Individual", "Date", "Period", "Occasion", "Site", "East, north", "Moved"], rows);
}

// Lists the individuals and samples whose names hold what is typed; Enter takes the first.
function enlivenFinder(box, take) {
  const [input, list] = [box.querySelector("input"), box.querySelector(".found")];
  const choose = (one) => {
    input.value = "";
    input.focus();
    fill(list);
    take(one);
  };
  input.oninput = () => {
    const wanted = searchable(input.value.trim());
    if (!wanted) return fill(list);
    const found = [...study.individuals, ...study.samples]
      .filter((one) => (one.searchable ??= searchable(one.name)).includes(wanted))
      .sort((one, other) => (other.searchable === wanted) - (one.searchable === wanted));
    const choices = found.slice(0, MOST_FOUND).map((one) => button(`${one.samples ? "individual" : "sample"} ${one.name}`, () => choose(one)));
    fill(list, choices, found.length ? found.length > MOST_FOUND && `and ${found.length - MOST_FOUND} more` : "No such name");
  };
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    list.querySelector("button")?.click();
  };
}

function enlivenReview() {
  const step = (by) => openReview(study.pairs.at((review.subject.index + by) % study.pairs.length));
  byId("previous-pair").onclick = () => step(-1);
  byId("next-pair").onclick = () => step(1);
  byId("close-review").onclick = () => byId("review").close();
  byId("only-disputed").checked = study.loci.length > MOST_LOCI_AT_ONCE;
  byId("only-disputed").onchange = drawReview;
  byId("all-replicates").onchange = ({ target }) => {
    review.opened = new Set(target.checked ? study.samples : []);
    drawReview();
  };
  enlivenFinder(byId("compare"), compareWith);
  document.querySelectorAll("main .finder").forEach((box) => enlivenFinder(box, openReview));
  document.querySelectorAll("[data-pair]").forEach((one) => (one.onclick = () => openReview(study.pairs[one.dataset.pair])));
}
