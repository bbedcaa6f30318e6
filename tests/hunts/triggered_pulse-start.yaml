# Faults come while the rates are first being learnt. None of them may leave a rate that no crystal has, give or take
# the 5 ppm by which two readings 5 s apart can be out.
topology: {generate: {kind: complete, agents: 6}}
clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [-1d, 0s]}}
links: {delay: 1ms, jitter: 10us}
algorithm: triggered_pulse
duration: 1h
expect: {clock_drift: 45ppm, clock_error.max: 1ms}
hunt: {faults: [reboot, kill, pause, partition, loss, delay], between: [0s, 2min], runs: 15000}
