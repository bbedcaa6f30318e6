# A protocol written in C++: build the folder with CMake, and run this with the program `ats`.
duration: 40s
topology: {generate: {kind: grid, agents: 6}}
clocks: {rate: {uniform: [0.9, 1.1]}, offset: {uniform: [0s, 1s]}}
links: {delay: 1ms, jitter: 10us, loss: 10%}
algorithm: {name: ats, period: 0.5s}
sweep: {repeat: 10, vary: {algorithm.name: [ats, pisync], algorithm.period: [0.125s, 0.25s, 0.5s]}}
