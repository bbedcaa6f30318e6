# `entrain tune` finds the PulseSync setting with the fewest messages that holds the motes of sunny.yaml to 150 us.
duration: 6h
measure_from: 30min
topology: {generate: {kind: geometric, agents: 54, range: 0.25}}
clocks:
  rate: {uniform: [-40ppm, 40ppm]}
  offset: {uniform: [0s, 1s]}
  wander: 0.002ppm
  temperature: {4: &sun data/sun.csv, 14: *sun, 24: *sun, 34: *sun, 44: *sun}
links: {delay: 1ms, jitter: 10us, loss: 10%}
algorithm: {name: pulsesync}
tune:
  over: {algorithm.period: {from: 5s, to: 300s}, algorithm.entries: [2, 3, 5, 8]}
  minimise: messages_per_hour
  subject_to: {clock_error.p99: 150us}
