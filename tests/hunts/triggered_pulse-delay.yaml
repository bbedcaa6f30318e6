# A pulse that is late puts a clock out by its delay, which is up to 0.1 s on each of four hops, first one way and then the
# other. No more than that may come of it, and nothing may be left at the end.
topology: {generate: {kind: grid, agents: 9}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1d, 0s]}}
links: {delay: 1ms, jitter: 10us}
algorithm: triggered_pulse
duration: 2h
measure_from: 10min
grace: 55min
expect: {clock_jump: 1s, clock_error.max: 1s, clock_spread: 1ms}
hunt: {between: [10min, 40min], runs: 15000}
