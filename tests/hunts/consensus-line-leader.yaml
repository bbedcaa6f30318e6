# Whatever is cut off, no clock jumps or is 1 ms from the leader: an agent that lacks the time pulls nobody.
# A crystal of the wrong rate would gain up to 5 ms in the longest outage, so the agents must hold the rate that they had.
# The grace is that outage, 40 s to learn a rate, and a heartbeat for each hop.
duration: 270s
measure_from: 1min
grace: 2min
topology: {generate: {kind: line, agents: 5}}
leaders: [1]
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
protocol: {fast_start: 40s}
expect: {leader_error.max: 1ms, clock_jump: 0}
hunt: {faults: [reboot, pause, partition, loss], between: [1min, 2min], runs: 8000}
