add_custom_target(bench DEPENDS entrain entrain-agent entrain_firmware_consensus entrain_firmware_triggered_pulse)

# entrain_bench(NAME library...) makes the program bench_NAME from NAME.cpp.
function(entrain_bench name)
  add_executable(bench_${name} ${name}.cpp)
  entrain_defaults(bench_${name})
  target_link_libraries(bench_${name} PRIVATE ${ARGN})
  add_dependencies(bench bench_${name})
endfunction()

entrain_bench(bare)
entrain_bench(replay entrain_scenario)
entrain_bench(ns3_scheduler entrain_scenario ns3-core)
entrain_bench(ns3_radio entrain_scenario ns3-core ns3-lr-wpan ns3-mobility ns3-network ns3-propagation ns3-spectrum)
entrain_bench(simgrid entrain_scenario simgrid)
