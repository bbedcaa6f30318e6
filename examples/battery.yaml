# A quiet protocol on a radio that sleeps: how long do two AA cells last? Try --set radio.idle_power=56mW.
duration: 1h
topology: {generate: {kind: grid, agents: 25}}
clocks: {rate: {uniform: [-50ppm, 50ppm]}}
protocol: {heartbeat: 30s, tolerance: 1e-6}
radio: {idle_power: 60uW, battery: 2500mAh}
expect: {broadcasts: 4000}
