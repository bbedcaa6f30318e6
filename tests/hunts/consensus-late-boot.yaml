# Agents that all start late end within 1 ms of the first, whose clock never jumps, since the oldest clock wins.
# The grace hides the steps of the others, but is over for agent 3 before they start.
duration: 6min
measure_from: 1min
grace: 150s
topology: {generate: {kind: line, agents: 4}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
timeline:
  - {at: 0s, kill: [1, 2, 3, 4]}
  - {at: 1s, restart: 3}
  - {at: 160s, restart: [1, 2]}
  - {at: 161s, restart: 4}
expect: {clock_error.max: 1ms, clock_jump: 0}
hunt: {faults: [partition, loss, pause], between: [160s, 220s], runs: 5000}
