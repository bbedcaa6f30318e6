# Your own C firmware as every agent. First build it: cc -shared -fPIC -I PREFIX/include node.c -o node.so
duration: 3h
topology: {generate: {kind: torus, agents: 16}}
clocks: {rate: {uniform: [-50ppm, 50ppm]}, wander: 0.002ppm}
links: {delay: 2ms, jitter: 20us}
algorithm: {name: firmware, library: node.so, constants: {period: 30s}}
expect: {clock_error.max: 1ms}
sweep: {repeat: 4, vary: {algorithm.constants.period: [10s, 30s, 100s, 300s]}}
