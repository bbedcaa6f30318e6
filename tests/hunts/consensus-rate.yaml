# The rates are never further apart than crystals are, 80 ppm and some noise, since a step is never learnt as a rate.
# The run ends amid the faults, so that `final_spread` sees a wrong rate before it is mended.
duration: 90s
measure_from: 1min
grace: 0s
topology: {generate: {kind: ring, agents: 5}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
protocol: {fast_start: 40s}
expect: {final_spread: 100ppm}
hunt: {faults: [reboot, delay, loss, pause, partition], between: [1min, 90s], runs: 10000}
