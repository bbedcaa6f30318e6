# Outages move the average by at most 0.1% of the range, and the agents agree, since repair makes good what was missed.
# Delay alone may cost that much: 1 ms, times a degree of up to 1 a second, times the range.
problem: average
duration: 2min
topology: {edges: [[2, 1], [3, 2], [4, 3], [5, 4], [1, 5], [3, 1], [1, 3]], directed: true}
initial: {uniform: [0, 1]}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1h, 0s]}}
links: {delay: 1ms, jitter: 10us}
expect: {final_error: 0.001, final_spread: 1e-6}
hunt: {faults: [pause, partition, loss], between: [0s, 20s], runs: 5000}
