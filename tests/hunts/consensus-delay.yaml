# Changes of delay cost no more than the longest delay, 100 ms, so none of them is learnt as a rate.
# No protocol can avoid half of a one-way change, and a whole change passes for an offset until an echo has measured it.
duration: 270s
measure_from: 1min
grace: 2min
topology: {generate: {kind: ring, agents: 5}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
protocol: {fast_start: 40s}
expect: {clock_error.max: 100ms, clock_jump: 0}
hunt: {faults: [reboot, delay, loss], between: [1min, 2min], runs: 8000}
