# An agent written in Python joins four in C++.
# The run waits for all five; docs/extending.md shows how to start them.
duration: 15s
topology: {paper: ring}
clocks: {rate: [0.65, 0.79, 0.91, 1.25, 1.4], virtual: paper}
protocol: paper
cluster: {launcher: join}
expect: {final_spread: 1e-3}
