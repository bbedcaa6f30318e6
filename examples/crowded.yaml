# 36 clocks, 40 m apart, on one radio channel. Try --set radio.mac=none, or --set trigger.law=algorithm2.
duration: 2min
clock_band: 0.5s
topology: {generate: {kind: grid, agents: 36}, scale: 40}
clocks: {rate: {uniform: [0.9, 1.1]}}
radio: {channel: shared, battery: 2500mAh}
expect: {t_settle: 60s}
