# What genotally 1.0.0 gave users to script against, as read from that release. Never edit it.
commands:
  genotally:
    --version: []
  genotally capture: {}
  genotally check:
    --samples: []
  genotally compare:
    --csv: []
  genotally convert:
    --to: [tidy, wide, genalex, genepop, structure, colony, allelematch]
  genotally estimate:
    --method: []
    --csv: []
    --table: [estimates, checks, fitted, models, parameters, survival]
    --occasions: []
    --periods: []
    --model: []
    --settings: []
    --seed: []
  genotally init: {}
  genotally plan:
    --out: []
    --cores: []
  genotally run:
    --samples: []
    --out: []
    --cores: []
    --until: []
  genotally simulate:
    --out: []
    --seed: []
    --force: []
  genotally verify:
    --reproduce: []
    --inputs: []
stages: [read, consensus, loci, pairs, identity, statistics, checks, histories, estimates, decisions,
  report]
rules: [all, read_files, call_consensus, estimate_rates, compare_pairs, gather_evidence, run_chain, match_pairwise,
  assign_samples, describe_loci, check_quality, build_histories, estimate_abundance, advise_lab, publish_results]
plan_rules: [gather_batches, simulate_batch]
config:
  studies: [study/study.yaml]
  out: elsewhere
  until: report
  defaults: {seed: 2}
methods: [recommended, chapman, bailey, m0, mt, mb, mbh, mbh_pollock, mtb, mh_jackknife, mh_chao, mt_chao,
  mth_chao, ecm, tirm, rarefaction_kohn, rarefaction_eggert, mh2, huggins_m0, huggins_mt, huggins_mb,
  lukacs_mb, lukacs_mt, lukacs_mtb, mt_alpha, dung_poisson, dung_negbin]
protocols: [comparative, multitube, single_run, strict_culling]
python:
  names: [Analysis, InputError, __version__, analyse]
  analyse: {study_path: required, methods: null}
  Analysis: [consensus, loci, samples, pairs, assignments, estimates, warnings]
  InputError:
    bases: [ValueError, Exception]
    attributes: [problems]
keys:
  study:
  - {calls: [calls.csv]}
  - {samples: samples.csv}
  - {references: calls.csv}
  - {known_identity: a}
  - {calls_format: tidy}
  - {calls_format: genemapper}
  - {calls_format: geneious}
  - {calls_format: strand}
  - {calls_format: wide}
  - {calls_format: genalex}
  - {calls_format: genepop}
  - {calls_format: structure}
  - {calls_format: colony}
  - {encoding: cp1252}
  - {delimiter: tab}
  - {delimiter: comma}
  - {delimiter: semicolon}
  - {delimiter: space}
  - {worksheets: a}
  - {columns: {sample: a}}
  - {columns: {replicate: a}}
  - {columns: {locus: a}}
  - {columns: {plate: a}}
  - {columns: {occasion: a}}
  - {columns: {date: a}}
  - {columns: {period: a}}
  - {columns: {site: a}}
  - {columns: {x: a}}
  - {columns: {y: a}}
  - {columns: {sex: a}}
  - {columns: {group: a}}
  - {loci: a}
  - {exclude_loci: a}
  - {missing_codes: a}
  - {single_allele: homozygote}
  - {single_allele: half_known}
  - {bin_alleles: false}
  - {name_pattern: '{sample}_{replicate}'}
  - {repeated_names: replicates}
  - {repeated_names: distinct}
  - {negative_controls: a}
  - {positive_controls: a}
  - {sex_codes: {p: F}}
  - {sex_codes: {p: M}}
  - {sex_codes: {p: unknown}}
  - {sex_markers: {a: 2}}
  - {date_order: day_first}
  - {date_order: month_first}
  - {date_order: year_first}
  - {occasions: {days: 2}}
  - {occasions: {days: 14, start: '2024-06-03'}}
  - {occasions: {windows: [{start: '2024-06-03', end: '2024-06-09'}]}}
  - {occasions: {windows: [{start: '2024-06-03', end: '2024-06-03'}]}}
  - {occasions: {windows: [{start: '2024-06-03', end: '2024-06-09', name: a}]}}
  - {occasions: {windows: [{start: '2024-06-03', end: '2024-06-09', period: a}]}}
  - {group_by: a}
  - {protocol: comparative}
  - {error_rates: {dropout: 0.5}}
  - {error_rates: {misprint: 0.5}}
  - {error_rates: {stray: 0.5}}
  - {allele_frequencies: {a: {'100': 0.5, '102': 0.5}}}
  - {coancestry: 0.03}
  - {pair_floor: 0.001}
  - {overrides: [{reason: a, include: a}]}
  - {overrides: [{reason: a, exclude: a}]}
  - {overrides: [{reason: a, together: [a, b]}]}
  - {overrides: [{reason: a, apart: [a, b]}]}
  - {matcher: joint}
  - {matcher: guava}
  - {matcher: strict}
  - {strict: {mismatches: 0}}
  - {strict: {min_shared_loci: 2}}
  - {guava: {draws: 200}}
  - {joint: {chains: 4}}
  - {joint: {sweeps: 100}}
  - {joint: {max_sweeps: 3200}}
  - {joint: {relatives: 0.5}}
  - {dung_likelihood: binomial}
  - {dung_likelihood: printed}
  - {dung_detection: constant}
  - {dung_detection: occasion}
  - {models: {type: robust, name: a}}
  - {models: {type: full}}
  - {models: {type: huggins}}
  - {models: {type: robust}}
  - {models: {type: robust_huggins}}
  - {models: {type: cjs}}
  - {models: {type: robust, p: '1'}}
  - {models: {type: robust, c: '1'}}
  - {models: {type: robust, alpha: '1'}}
  - {models: {type: robust, p: mixture, pi: '1'}}
  - {models: {type: robust, phi: '1'}}
  - {models: {type: robust, gamma: '1'}}
  - {models: {type: robust, mixtures: 2}}
  - {models: {type: robust, emigration: none}}
  - {models: {type: robust, emigration: random}}
  - {models: {type: robust, emigration: markovian}}
  - {models: {type: robust, links: {p: logit}}}
  - {models: {type: robust, links: {p: log}}}
  - {models: {type: robust, links: {p: sine}}}
  - {models: {type: robust, fixed: {'p[1]': 0.5}}}
  - {models: {type: robust, profile: false}}
  - {intervals: [2]}
  - {lab_trials: {samples: 2, correct: 2}}
  - {lab_trials: {samples: 20, correct: 2}}
  - {lab_trials: {samples: 20, correct: 2, period: a}}
  - {telemetry: {period: a, collared: 20, survived: 2}}
  - {telemetry: {period: a, collared: 2, survived: 2}}
  - {abundance: true}
  - {methods: [m0]}
  - {bootstraps: 1000}
  - {rerun_budget: 2}
  - {multiplexes: {a: 2}}
  - {format: 1}
  - {name: study}
  - {seed: 1}
  - {previous: results/frozen}
  - {occasions: 14 days}
  - {occasions: [['2024-06-03', '2024-06-09']]}
  - {calls: calls.csv}
  - {methods: m0}
  - {models: huggins p(time + sex) alpha=0.98}
  - {bin_alleles: 2}
  - {bin_alleles: {L1: 2}}
  - {error_rates: {dropout: {L1: 0.1}}}
  protocol:
  - {format: 1}
  - {name: a}
  - {description: a}
  - {consensus: {heterozygote: 2}}
  - {consensus: {homozygote: 3}}
  - {consensus: {accept: confirmed}}
  - {consensus: {accept: provisional}}
  - {consensus: {max_runs: 7}}
  - {culling: {min_typed_share: 0.66}}
  - {culling: {min_loci: 4}}
  - {culling: {enough_loci: 12}}
  - {culling: {min_amplified_share: 0.5}}
  - {culling: {min_quality_index: 0.0}}
  - {culling: {mixed_loci: 2}}
  plan:
  - {animals: 50, format: 1}
  - {animals: 50, seed: 1}
  - {animals: 50, pilot: study.yaml}
  - {animals: 2}
  - {animals: 50, heterogeneity: even}
  - {animals: 50, heterogeneity: gamma}
  - {animals: 50, heterogeneity: two_class}
  - {animals: 50, heterogeneity: lognormal}
  - {animals: 50, samples_per_visit: 1.0}
  - {animals: 50, alleles: 2}
  - {animals: 50, frequencies: {a: [0.5, 0.5]}}
  - {animals: 50, success: 0.5}
  - {animals: 50, poor_share: 0.5}
  - {animals: 50, good: {failure: 0.5, dropout: 0.1, misprint: 0.01}}
  - {animals: 50, good: {failure: 0.1, dropout: 0.5, misprint: 0.01}}
  - {animals: 50, good: {failure: 0.1, dropout: 0.1, misprint: 0.5}}
  - {animals: 50, poor: {failure: 0.5, dropout: 0.1, misprint: 0.01}}
  - {animals: 50, poor: {failure: 0.1, dropout: 0.5, misprint: 0.01}}
  - {animals: 50, poor: {failure: 0.1, dropout: 0.1, misprint: 0.5}}
  - {animals: 50, samples: 2}
  - {animals: 50, occasions: 2}
  - {animals: 50, loci: 2}
  - {animals: 50, replicates: 2}
  - {animals: 50, loci_per_pcr: 1}
  - {animals: 50, costs: {sample: 10.0}}
  - {animals: 50, costs: {pcr: 1.0}}
  - {animals: 50, costs: {occasion: 0.0}}
  - {animals: 50, target_cv: 0.2}
  - {animals: 50, target_pid_sib: 0.01}
  - {animals: 50, method: recommended}
  - {animals: 50, simulations: 200}
  design:
  - {animals: 120}
  - {visits: 400}
  - {occasions: 5}
  - {effort: [2]}
  - {heterogeneity: even}
  - {heterogeneity: gamma}
  - {heterogeneity: two_class}
  - {heterogeneity: lognormal}
  - {samples_per_visit: 1.0}
  - {litter_size: 1}
  - {loci: 10}
  - {alleles: 8}
  - {frequencies: [[0.5, 0.5]]}
  - {replicates: 3}
  - {success: 1.0}
  - {poor_share: 0.35}
  - {good: {failure: 0.5, dropout: 0.1, misprint: 0.01}}
  - {good: {failure: 0.1, dropout: 0.5, misprint: 0.01}}
  - {good: {failure: 0.1, dropout: 0.1, misprint: 0.5}}
  - {poor: {failure: 0.5, dropout: 0.1, misprint: 0.01}}
  - {poor: {failure: 0.1, dropout: 0.5, misprint: 0.01}}
  - {poor: {failure: 0.1, dropout: 0.1, misprint: 0.5}}
  - {errors: classes}
  - {errors: template}
  - {sexed: false}
  - {sex_error: 0.02}
  - {groups: [a]}
  - {start: '2024-06-03'}
  - {occasion_days: 14}
  - {format: 1}
  - {seed: 1}
files:
  periods.yaml: |
    name: periods
    calls: calls.csv
    samples: samples.csv
    group_by: sex
    matcher: strict
    protocol: protocol.yaml
    methods: [m0]
    models: [robust p(1) phi(1)]
    occasions:
      - {start: 2024-06-01, end: 2024-06-09, period: early}
      - {start: 2024-06-10, end: 2024-06-20, period: early}
      - {start: 2024-06-21, end: 2024-07-04, period: late}
      - {start: 2024-07-05, end: 2024-07-31, period: late}
    columns: {occasion: []}
  histories.csv: |
    id,o1,o2,o3,o4
    A0,0,0,0,1
    A1,0,0,1,0
    A2,0,0,1,1
    A3,0,1,0,0
    A4,0,1,0,1
    A5,0,1,1,0
    A6,0,1,1,1
    A7,1,0,0,0
    A8,1,0,0,1
    A9,1,0,1,0
    A10,1,0,1,1
    A11,1,1,0,0
    A12,1,1,0,1
    A13,1,1,1,0
    A14,1,1,1,1
    A15,0,0,0,1
    A16,0,0,1,0
    A17,0,0,1,1
    A18,0,1,0,0
    A19,0,1,0,1
  settings.yaml: |
    intervals: [2]
  small.yaml: |
    animals: 30
    samples: 60
    loci: 6
    replicates: 2
    occasions: 4
    simulations: 20
    method: m0
  plate/calls.csv: |
    sample,replicate,locus,allele1,allele2
    S1,1,L1,100,102
    S2,1,L1,100,104
results:
  frozen/allele_frequencies.csv: locus,allele,frequency,copies,model_frequency
  frozen/allele_ladder.csv: locus,allele,problem,repeat_length,runs,copies,samples
  frozen/assignments.csv: sample,individual,probability,runner_up,runner_up_probability,note,strict_contradiction
  frozen/capture_histories.csv: id,o1,o2,o3,quality,sex
  frozen/capture_history_test.csv: locus,recaptures,new_genotypes,rate,rate_of_others,p_value
  frozen/capture_job.txt: null
  frozen/checks.csv: check,subject,result,finding,advice,kind
  frozen/consensus.csv: sample,locus,allele1,allele2,status,runs,positive_runs,agreeing_runs
  frozen/convergence.csv: quantity,mean,sd,rhat,ess,converged,chains,sweeps
  frozen/culling.csv: rule,kind,threshold,matching,period,samples,animals,misassignments,estimate,se,lower,upper,status
  frozen/doubtful_pairs.csv: sample1,sample2,individual1,individual2,posterior,loci_compared,mismatches,log10_lr,log10_lr_sib,guava,loci_in_dispute,distance,sib_possible
  frozen/estimates.csv: group,period,method,matching,estimate,se,lower,upper,status,note,animals,identity_share,profile_lower,profile_upper
  frozen/fitted.csv: group,period,method,matching,quantity,value
  frozen/hardy_weinberg.csv: locus,animals,he,ho,ho_corrected,fis,null_frequency,p_value,p_deficit,departure
  frozen/individual_genotypes.csv: individual,locus,allele1,allele2,probability
  frozen/individuals.csv: individual,samples,reference,sex,loci_typed,genotype_probability,lowest_sample_probability,first_date,last_date,x,y
  frozen/individuals.gen: null
  frozen/known_identity.csv: matching,samples,left_out,misassigned,error_rate,true_animals,animals,true_pairs,false_matches,missed_matches,f1
  frozen/linkage.csv: locus1,locus2,animals,r2,statistic,df,p_value,p_beyond_background
  frozen/loci.csv: locus,alleles,he,ho,pid,pid_unbiased,pid_sib,success,dropout,false_allele,misprint,stray,rate_source,animals,repeat_length,cumulative_pid,cumulative_pid_unbiased,cumulative_pid_sib,dropout_ml,dropout_ml_lower,dropout_ml_upper,false_allele_ml,false_allele_ml_lower,false_allele_ml_upper,dropout_counted,dropout_counted_lower,dropout_counted_upper,false_allele_counted,false_allele_counted_lower,false_allele_counted_upper,dropout_pairwise,false_allele_pairwise,misprint_pairwise,stray_pairwise,rate_source_pairwise,dropout_lower,dropout_upper,false_allele_lower,false_allele_upper
  frozen/mark.inp: null
  frozen/match_probabilities.csv: sample,loci_typed,unrelated,with_coancestry,sib
  frozen/matchers.csv: group,period,matching,animals,estimate,se,lower,upper,status,note
  frozen/mismatch_distribution.csv: mismatches,pairs,pairs_joined,expected_unrelated,expected_if_sibs
  frozen/mixed_samples.csv: sample,culled,loci
  frozen/models.csv: group,period,set,model,parameters,log_likelihood,aicc,delta_aicc,weight,status,note
  frozen/negative_controls.csv: control,plate,replicate,locus,alleles
  frozen/pairs.csv: sample1,sample2,loci_compared,mismatches,log10_lr,log10_lr_sib,guava,posterior
  frozen/parameters.csv: group,period,model,parameter,scale,term,estimate,se,lower,upper,status,note
  frozen/plate_shift.csv: plate,locus,animals,shift,log10_lr
  frozen/positive_controls.csv: control,plate,replicate,locus,alleles,expected,problem
  frozen/previous_names.csv: sample,individual
  frozen/provenance.json: null
  frozen/quality_classes.csv: quality,share,failure,dropout,misprint,foreign_genotype
  frozen/report.html: null
  frozen/rerun_gain.csv: pcrs,gain,cumulative_gain,doubt_left
  frozen/rerun_worklist.csv: plate,well,sample,replicate,multiplex,loci,pcr
  frozen/reruns.csv: sample,locus,gain,pcr,multiplex,replicate,success,reason,about
  frozen/samples.csv: sample,loci_typed,quality_index,decision,reason
  frozen/secr_captures.txt: null
  frozen/secr_traps.txt: null
  frozen/survival.csv: group,model,from_period,to_period,estimate,se,lower,upper,status,note
  index.html: null
  periods/allele_frequencies.csv: locus,allele,frequency,copies,model_frequency
  periods/allele_ladder.csv: locus,allele,problem,repeat_length,runs,copies,samples
  periods/assignments.csv: sample,individual,probability,runner_up,runner_up_probability,note,strict_contradiction
  periods/capture_histories.csv: id,o1,o2,o3,o4,group,true_animal,quality,sex
  periods/capture_history_test.csv: locus,recaptures,new_genotypes,rate,rate_of_others,p_value
  periods/capture_job.txt: null
  periods/checks.csv: check,subject,result,finding,advice,kind
  periods/consensus.csv: sample,locus,allele1,allele2,status,runs,positive_runs,agreeing_runs
  periods/convergence.csv: quantity,mean,sd,rhat,ess,converged,chains,sweeps
  periods/culling.csv: rule,kind,threshold,matching,period,samples,animals,misassignments,estimate,se,lower,upper,status
  periods/doubtful_pairs.csv: sample1,sample2,individual1,individual2,posterior,loci_compared,mismatches,log10_lr,log10_lr_sib,guava,loci_in_dispute,distance,sib_possible
  periods/estimates.csv: group,period,method,matching,estimate,se,lower,upper,status,note,animals,identity_share,profile_lower,profile_upper
  periods/fitted.csv: group,period,method,matching,quantity,value
  periods/hardy_weinberg.csv: locus,animals,he,ho,ho_corrected,fis,null_frequency,p_value,p_deficit,departure
  periods/individual_genotypes.csv: individual,locus,allele1,allele2,probability
  periods/individuals.csv: individual,samples,reference,sex,loci_typed,genotype_probability,lowest_sample_probability,first_date,last_date,x,y
  periods/individuals.gen: null
  periods/linkage.csv: locus1,locus2,animals,r2,statistic,df,p_value,p_beyond_background
  periods/loci.csv: locus,alleles,he,ho,pid,pid_unbiased,pid_sib,success,dropout,false_allele,misprint,stray,rate_source,animals,repeat_length,cumulative_pid,cumulative_pid_unbiased,cumulative_pid_sib,dropout_ml,dropout_ml_lower,dropout_ml_upper,false_allele_ml,false_allele_ml_lower,false_allele_ml_upper,dropout_counted,dropout_counted_lower,dropout_counted_upper,false_allele_counted,false_allele_counted_lower,false_allele_counted_upper
  periods/mark.inp: null
  periods/match_probabilities.csv: sample,loci_typed,unrelated,with_coancestry,sib
  periods/matchers.csv: group,period,matching,animals,estimate,se,lower,upper,status,note
  periods/mismatch_distribution.csv: mismatches,pairs,pairs_joined,expected_unrelated,expected_if_sibs
  periods/mixed_samples.csv: sample,culled,loci
  periods/models.csv: group,period,set,model,parameters,log_likelihood,aicc,delta_aicc,weight,status,note
  periods/negative_controls.csv: control,plate,replicate,locus,alleles
  periods/pairs.csv: sample1,sample2,loci_compared,mismatches,log10_lr,log10_lr_sib,guava,posterior
  periods/parameters.csv: group,period,model,parameter,scale,term,estimate,se,lower,upper,status,note
  periods/plate_shift.csv: plate,locus,animals,shift,log10_lr
  periods/positive_controls.csv: control,plate,replicate,locus,alleles,expected,problem
  periods/provenance.json: null
  periods/quality_classes.csv: quality,share,failure,dropout,misprint,foreign_genotype
  periods/report.html: null
  periods/rerun_gain.csv: pcrs,gain,cumulative_gain,doubt_left
  periods/rerun_worklist.csv: plate,well,sample,replicate,multiplex,loci,pcr
  periods/reruns.csv: sample,locus,gain,pcr,multiplex,replicate,success,reason,about
  periods/samples.csv: sample,loci_typed,quality_index,decision,reason
  periods/secr_captures.txt: null
  periods/secr_traps.txt: null
  periods/survival.csv: group,model,from_period,to_period,estimate,se,lower,upper,status,note
  summary.csv: study,samples,animals,estimate,se,lower,upper,status,note,period,warnings,report
provenance:
  format: null
  name: null
  until: null
  seed: null
  study_folder: null
  study_file: null
  inputs: null
  settings: [abundance, allele_frequencies, bin_alleles, bootstraps, calls, calls_format, coancestry,
    columns, date_order, delimiter, dung_detection, dung_likelihood, encoding, error_rates, exclude_loci,
    format, group_by, guava, intervals, joint, known_identity, lab_trials, loci, matcher, methods, missing_codes,
    models, multiplexes, name, name_pattern, negative_controls, occasions, overrides, pair_floor, positive_controls,
    previous, protocol, references, repeated_names, rerun_budget, samples, seed, sex_codes, sex_markers,
    single_allele, strict, telemetry, worksheets]
  versions: [genotally, code, python]
  fingerprints: null
  facts: [converged, culling_advice, guava_population, identity_doubt, matcher, min_shared_loci, pair_floor,
    protocol, protocol_note, reading_notes, relatives, rerun_advice]
  warnings: null
  outputs: null
calls:
  --version:
    status: 0
  check study.yaml:
    status: 0
  check calls.csv --samples samples.csv:
    status: 0
  init plate:
    status: 0
    writes:
      plate/study.yaml: null
  compare results/frozen results/frozen --csv:
    status: 0
    prints: change,subject,old,new
  verify results/frozen --inputs .:
    status: 0
  capture i=results/frozen/capture_job.txt l=listing/l.txt verbose:
    status: 0
    writes:
      listing/l.txt: null
  capture results/frozen/capture_job.txt o=listing/o.txt:
    status: 0
    writes:
      listing/o.txt: null
  convert calls.csv --to tidy:
    status: 0
    prints: sample,replicate,locus,allele1,allele2
  convert calls.csv --to wide:
    status: 0
    prints: sample,replicate,L1_1,L1_2,L2_1,L2_2,L3_1,L3_2,L4_1,L4_2,L5_1,L5_2,L6_1,L6_2
  convert calls.csv --to genalex:
    status: 0
  convert calls.csv --to genepop:
    status: 0
  convert calls.csv --to structure:
    status: 0
  convert calls.csv --to colony:
    status: 0
  convert calls.csv --to allelematch:
    status: 0
    prints: sampleId,L1.a,L1.b,L2.a,L2.b,L3.a,L3.b,L4.a,L4.b,L5.a,L5.b,L6.a,L6.b
  estimate histories.csv --method m0 --csv --occasions 1-3 --seed 2:
    status: 0
    prints: group,period,method,matching,estimate,se,lower,upper,status,note,animals,identity_share,profile_lower,profile_upper
  estimate histories.csv --method m0 --model huggins --table estimates:
    status: 0
    prints: group,period,method,matching,estimate,se,lower,upper,status,note,animals,identity_share,profile_lower,profile_upper
  estimate histories.csv --method m0 --model huggins --table checks:
    status: 0
    prints: check,subject,result,finding,advice
  estimate histories.csv --method m0 --model huggins --table fitted:
    status: 0
    prints: group,period,method,matching,quantity,value
  estimate histories.csv --method m0 --model huggins --table models:
    status: 0
    prints: group,period,set,model,parameters,log_likelihood,aicc,delta_aicc,weight,status,note
  estimate histories.csv --method m0 --model huggins --table parameters:
    status: 0
    prints: group,period,model,parameter,scale,term,estimate,se,lower,upper,status,note
  estimate histories.csv --method m0 --model huggins --table survival:
    status: 0
    prints: group,model,from_period,to_period,estimate,se,lower,upper,status,note
  estimate histories.csv --method m0 --periods 2,2 --model robust --settings settings.yaml --table survival:
    status: 0
    prints: group,model,from_period,to_period,estimate,se,lower,upper,status,note
  simulate design.yaml --out made --seed 2 --force:
    status: 0
    writes:
      made/calls.csv: sample,replicate,locus,allele1,allele2
      made/design.yaml: null
      made/samples.csv: sample,occasion,date,site,x,y,sex,true_animal
      made/study.yaml: null
      made/truth.csv: animal,sex,group,samples,L1,L2,L3,L4,L5,L6
  plan small.yaml --out planned --cores 1:
    status: 0
    writes:
      planned/plan-small/designs.csv: samples,occasions,loci,replicates,cost,bias,cv,reported_cv,coverage,reaches_target,status,usable,animals_seen,wrong_share,identity_share,pid_sib,pcrs
      planned/plan-small/panel.csv: loci,locus,pid,pid_sib
  run calls.csv --samples samples.csv --until consensus --out early --cores 1:
    status: 0
    writes:
      early/calls/consensus.csv: sample,locus,allele1,allele2,status,runs,positive_runs,agreeing_runs
      early/calls/provenance.json: null
      early/calls/samples.csv: sample,loci_typed,quality_index,decision,reason
  check absent.yaml:
    status: 2
  run absent.yaml:
    status: 2
  verify results/frozen --inputs plate:
    status: 1
