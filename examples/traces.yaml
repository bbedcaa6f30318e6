# One oscillator follows a recorded frequency error, and another a temperature log.
duration: 10 min
topology: {paper: ring}
clocks:
  rate: 1
  trace: {1: data/frequency.csv}
  temperature: {4: data/temperature.csv}
links: {delay: 2ms, jitter: 10us}
expect: {clock_spread: 100us, final_spread: 1ppm}
