# The leader is always in reach, so every clock stays within the accuracy of its time.
topology: {generate: {kind: complete, agents: 5}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1d, 0s]}}
links: {delay: 1ms, jitter: 10us}
algorithm: triggered_pulse
leaders: [1]
duration: 1h
measure_from: 10min
grace: 2min
expect: {leader_error.max: 1ms}
hunt: {faults: [reboot, kill], spare: [1], between: [10min, 40min], runs: 10000}
