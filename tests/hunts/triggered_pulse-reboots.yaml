# Some agent with the time is always in reach, so one that reboots must have it within two minutes, to the accuracy.
topology: {generate: {kind: complete, agents: 5}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1d, 0s]}}
links: {delay: 1ms, jitter: 10us}
algorithm: triggered_pulse
duration: 70min
measure_from: 10min
grace: 2min
expect: {clock_jump: 1ms, clock_error.max: 1ms}
hunt: {faults: [reboot, kill], between: [10min, 40min], runs: 25000}
