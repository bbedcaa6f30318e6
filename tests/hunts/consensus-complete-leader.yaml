# Reboots and kills leave every clock within 1 ms of a spared leader, since all can hear it.
# The grace is a heartbeat and a slew of 2 s. Crystals drift 0.4 ms apart in a heartbeat, so little less is possible.
duration: 3min
measure_from: 1min
grace: 8s
topology: {generate: {kind: complete, agents: 5}}
leaders: [1]
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
protocol: {fast_start: 40s}
expect: {leader_error.max: 1ms, clock_jump: 0}
hunt: {faults: [reboot, kill], between: [1min, 2min], spare: [1], runs: 15000}
