# Crystals of 50 ppm that start seconds apart and wander, brought to within a fraction of a millisecond.
duration: 10 min
topology: {paper: ring}
clocks:
  rate: {uniform: [-50ppm, 50ppm]}
  offset: {uniform: [0s, 5s]}
  wander: 0.01ppm
links: {delay: 2ms, jitter: 10us, loss: 10%}
expect: {clock_spread: 50us}
