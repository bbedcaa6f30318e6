# Which protocol holds the clocks closest for its messages?
# `entrain sweep` compares them on 54 motes, each at its best settings for about 20, 45, 120 and 360 messages an
# hour. tests/protocol_study.py found those settings, and docs/clock-protocols.md has the results.
# `entrain simulate` runs the paper's law alone, with a low gain and a fast start, on the motes of sunny.yaml.
duration: 6h
measure_from: 2h
topology: {generate: {kind: geometric, agents: 54, range: 0.25}, gain: 0.03}
clocks:
  rate: {uniform: [-40ppm, 40ppm]}
  offset: {uniform: [0s, 1s]}
  wander: 0.002ppm
  temperature: {4: &sun data/sun.csv, 14: *sun, 24: *sun, 34: *sun, 44: *sun}
links: {delay: 1ms, jitter: 10us, loss: 10%}
trigger: {sigma: 0.9, window: 0}
protocol: {heartbeat: 27s, fast_start: 5min}

sweep:
  repeat: 6
  front: [messages_per_hour, clock_error.p99]
  vary:
    algorithm:
      - {name: triggered_pulse, accuracy: 1ms}
      - {name: triggered_pulse, accuracy: 150us}
      - {name: triggered_pulse, accuracy: 50us}
      - {name: pulsesync, period: 180s, entries: 2, outlier_limit: 50ms}
      - {name: pulsesync, period: 80s, entries: 3, outlier_limit: 50ms}
      - {name: pulsesync, period: 30s, entries: 6, outlier_limit: 50ms}
      - {name: pulsesync, period: 10s, entries: 12, outlier_limit: 50ms}
      - {name: ftsp, period: 170s, entries: 3, outlier_limit: 50ms}
      - {name: ftsp, period: 78s, entries: 4, outlier_limit: 50ms}
      - {name: ftsp, period: 30s, entries: 6}
      - {name: ftsp, period: 10s, entries: 12}
      - {name: flood_pisync, period: 180s, min_gain: 0.4, max_gain: 1}
      - {name: flood_pisync, period: 80s, min_gain: 0.2, max_gain: 1}
      - {name: flood_pisync, period: 30s, min_gain: 0.05, max_gain: 0.5}
      - {name: flood_pisync, period: 10s, min_gain: 0.02, max_gain: 0.125}
      - {name: pisync, period: 180s, min_gain: 0.02, max_gain: 0.5}
      - {name: pisync, period: 80s, min_gain: 0.4, max_gain: 0.5}
      - {name: pisync, period: 30s, min_gain: 0.1, max_gain: 0.5}
      - {name: pisync, period: 10s, min_gain: 0.02, max_gain: 0.25}
      - {name: two_way, period: 390s, entries: 2, outlier_limit: 50ms}
      - {name: two_way, period: 180s, entries: 3, outlier_limit: 50ms}
      - {name: two_way, period: 69s, entries: 4, outlier_limit: 50ms}
      - {name: two_way, period: 23s, entries: 6}
      - consensus
