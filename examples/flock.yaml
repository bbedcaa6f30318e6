# A flock of double integrators agrees on a position and a velocity, with its dynamics typed as formulas.
# Try --set algorithm.between=null: a broadcast position then goes stale at once, and the agents must send far more.
problem: average
duration: 20s
topology: {generate: {kind: ring, agents: 6}, weights: unit}
initial: {p: {uniform: [0, 10]}, v: {uniform: [0, 2]}}
algorithm:
  name: system
  step: 5ms
  states: {p: v, v: u_p + 1.5 * u_v}
  between: {p: v}    # a broadcast position is carried forward at the broadcast velocity
  threshold: 0.1 * sqrt(q / d) + 0.001
expect: {final_spread: 0.01}
