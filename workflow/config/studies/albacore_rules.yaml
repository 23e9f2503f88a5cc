# The standard harvest rules on South Atlantic albacore as it was in 1989, in thousand tonnes.
# The objectives are those that ICCAT later gave this stock.
model: surplus_production
description: Which of the standard harvest rules would have kept South Atlantic albacore safe after 1989?
labels:
  title: Harvest rules for South Atlantic albacore
  units: {biomass: thousand tonnes}
  experiments: {fox: the Fox model}
  scenarios:
    last_catch: the catch of 1989
    ices: ICES's rule
    iccat: ICCAT's albacore rule
    iotc: the IOTC's bigeye rule
    two_over_three: the 2-over-3 rule
    rb: the rb rule
    chr: the chr rule
    islope: Islope
    itarget: Itarget
    drop: 20% less productivity
    creep: a creep of 1% a year
    unreported: 10% unreported catch
data:
  file: "{data_dir}/stocks/polacheck.csv"
  where: {stock: albacore}
series:
  cpue: {}
estimators:
  state_space:
    process_sd: {prior: {distribution: lognormal, median: 0.1, sd: 0.7}}
management:
  objectives: {green: 0.6, ever_below_limit: 0.15}
  implementation_sd: 0.1
  procedures:
    last_catch: {rule: constant_catch, catch: 25.3}
    ices: {rule: ices}
    iccat: {rule: iccat_albacore}
    iotc: {rule: iotc_bigeye, tuning: 1.6}
    two_over_three: {rule: two_over_three}
    rb: {rule: rb}
    chr: {rule: chr}
    islope: {rule: islope}
    itarget: {rule: itarget}

experiments:
  main:
    management:
      stresses:
        drop: {productivity: 0.8}
        creep: {catchability_creep: 0.01}
        unreported: {unreported_catch: 0.1}
  fox: {production: fox, in_brief: true}
