// The study's samples and individuals (see review.py), and which of them are selected.

const study = { samples: [], individuals: [], pairs: [], sample: new Map(), individual: new Map() };
const SEXES = { F: "female", M: "male" };

function records(columns) {
  const lists = Object.entries(columns).map(([name, column]) => [
    name,
    column.codes ? column.codes.map((code) => column.values[code]) : column,
  ]);
  return lists[0][1].map((_, index) => {
    const record = { index };
    lists.forEach(([name, values]) => (record[name] = values[index]));
    return record;
  });
}

function loadStudy() {
  if (!byId("study")) return;
  const data = JSON.parse(byId("study").textContent);
  Object.assign(study, data);
  for (const name of ["samples", "individuals", "pairs"]) study[name] = records(data[name]);
  for (const individual of study.individuals) {
    Object.assign(individual, { samples: [], claimants: [] });
    study.individual.set(individual.name, individual);
  }
  for (const sample of study.samples) {
    study.sample.set(sample.name, sample);
    sample.owner = study.individual.get(sample.individual);
    sample.owner?.samples.push(sample);
    study.individual.get(sample.runner_up)?.claimants.push(sample);
  }
}

// A sample without an individual stands for itself.
function withFellows(sample) {
  return sample.owner?.samples ?? [sample];
}

function ownersOf(samples) {
  return [...new Set(samples.map((sample) => sample.owner))].filter(Boolean);
}

function byDate(samples) {
  return [...samples].sort((one, other) => collator.compare(one.date, other.date));
}

// The samples selected, on the map or in a table.
let selection = new Set();

function select(samples) {
  selection = new Set(samples.flatMap(withFellows));
  dispatchEvent(new Event("selection"));
}

const genotypes = {
  arrays: null,

  // Unpacked on first use, which keeps a large report quick to open.
  async load() {
    if (this.arrays || !study.genotypes) return;
    const arrays = {};
    for (const [name, { bytes, data }] of Object.entries(study.genotypes.arrays)) {
      const packed = new Blob([Uint8Array.from(atob(data), (sign) => sign.charCodeAt(0))]);
      const stream = packed.stream().pipeThrough(new DecompressionStream("deflate"));
      const Numbers = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[bytes];
      arrays[name] = new Numbers(await new Response(stream).arrayBuffer());
    }
    if (arrays.runs) {
      arrays.firstRun = new Uint32Array(arrays.runs.length + 1);
      arrays.runs.forEach((runs, cell) => (arrays.firstRun[cell + 1] = arrays.firstRun[cell] + runs));
    }
    this.arrays = arrays;
  },

  // A genotype is a list of alleles: none if it failed, and one if it is half known.
  alleles(array, row, width = 2) {
    const codes = [...this.arrays[array].subarray(row * width, (row + 1) * width)];
    return codes.filter(Boolean).map((code) => study.genotypes.alleles[code]);
  },

  ofSample(sample, locus) {
    const cell = sample.index * study.loci.length + locus;
    return { alleles: this.alleles("consensus", cell), sure: this.arrays.confirmed[cell] > 0 };
  },

  ofIndividual(individual, locus) {
    const cell = individual.index * study.loci.length + locus;
    return { alleles: this.alleles("likeliest", cell), sure: !this.arrays.inferred[cell] };
  },

  runs(sample, locus) {
    const { firstRun, replicate, plate } = this.arrays;
    const cell = sample.index * study.loci.length + locus;
    const runs = [];
    for (let run = firstRun[cell]; run < firstRun[cell + 1]; run++) {
      runs.push({
        replicate: study.genotypes.replicates[replicate[run]],
        plate: study.genotypes.plates[plate[run]],
        alleles: this.alleles("calls", run, study.genotypes.width),
      });
    }
    return runs;
  },

  // Those that differ at the fewest loci, among those typed at half or more of its own.
  nearest(subject, most) {
    const { likeliest, consensus } = this.arrays;
    const width = 2 * study.loci.length;
    const own = (subject.samples ? likeliest : consensus).subarray(subject.index * width);
    const typed = study.loci.map((_, locus) => 2 * locus).filter((at) => own[at] && own[at + 1]);
    const scored = study.individuals.map((individual) => {
      const other = likeliest.subarray(individual.index * width);
      const both = typed.filter((at) => other[at] && other[at + 1]);
      const same = (at, flip) => own[at] === other[at + flip] && own[at + 1] === other[at + 1 - flip];
      const differ = both.filter((at) => !same(at, 0) && !same(at, 1)).length;
      return { individual, compared: both.length, differ };
    });
    return scored
      .filter((one) => one.individual !== subject && one.compared >= Math.max(typed.length / 2, 1))
      .sort((one, other) => one.differ - other.differ || other.compared - one.compared)
      .slice(0, most);
  },
};

// "other" where `alleles` has one that `reference` lacks, and "dropout" where it only lacks one.
function disagreement(alleles, reference) {
  if (!alleles.length || !reference.length) return "";
  const others = new Set(alleles.filter((allele) => !reference.includes(allele)));
  if (others.size > 2 - reference.length) return "other";
  const homozygous = alleles.length === 2 && alleles[0] === alleles[1];
  return homozygous && reference.some((allele) => allele !== alleles[0]) ? "dropout" : "";
}
