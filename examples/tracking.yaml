# Agents track a moving reference that only one of them can see.
# Each agent is an oscillator of the reference's frequency, so it needs news only while its phase or its size is wrong.
problem: average
duration: 40s
topology: {generate: {kind: ring, agents: 5}, weights: unit}
initial: {p: {uniform: [-4, 4]}, v: {uniform: [-1, 1]}}
algorithm:
  name: system
  states:
    p: v + u_p + sees * 4 * (size * sin(t) - p)
    v: -p + u_v
  between: {p: v, v: -p}
  threshold: 0.2 * sqrt(q / d) + 0.002
  constants: {size: 3, sees: {1: 1, others: 0}}
reference: {p: size * sin(t)}
measure_from: 30s
expect: {tracking_error.max: 0.05}
