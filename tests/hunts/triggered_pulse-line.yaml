# An agent that reboots while it is cut off cannot have the time, so the grace outlasts the faults. The others drift
# for up to 40 minutes on the rates that they had learnt, and must still hold the accuracy.
topology: {generate: {kind: line, agents: 6}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1d, 0s]}}
links: {delay: 1ms, jitter: 10us}
algorithm: triggered_pulse
duration: 2h
measure_from: 10min
grace: 55min
expect: {clock_jump: 1ms, clock_error.max: 1ms}
hunt: {faults: [reboot, pause, partition, loss], between: [10min, 40min], runs: 15000}
