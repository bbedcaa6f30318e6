# A law written in C++: build the folder with CMake, and run this with the program `relative`.
duration: 15s
topology: {paper: ring}
trigger: {law: relative, share: 0.3}
expect: {final_spread: 1e-3}
sweep: {repeat: 10, vary: {trigger.share: [0.1, 0.3, 0.5]}}
