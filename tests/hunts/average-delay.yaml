# Changes of delay move the average by at most 1% of the range, and the agents agree.
# Repair cannot see delay, and one slow link may cost 100 ms, times a weight of 1/3, times the range, over 5 agents.
problem: average
duration: 2min
topology: {generate: {kind: line, agents: 5}}
initial: {uniform: [0, 1]}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
expect: {final_error: 0.01, final_spread: 1e-4}
hunt: {faults: [pause, partition, loss, delay], between: [0s, 20s], runs: 5000}
