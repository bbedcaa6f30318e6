# In the order in which the page runs them.
set(scripts format.js units.js document.js axes.js marks.js chart.js svg.js figure.js metrics.js topology.js
            run_charts.js radio.js vectors.js run.js sweep_charts.js sweep.js tune.js paper.js comparison.js)
set(live_scripts page/watch_network.js page/watch_controls.js page/watch.js)
list(TRANSFORM scripts PREPEND page/)
set(page ${CMAKE_CURRENT_BINARY_DIR}/page.cpp)
add_custom_command(OUTPUT ${page}
  COMMAND ${CMAKE_COMMAND} -DCHART_JS=${ENTRAIN_CHART_JS} "-DSCRIPTS=${scripts}" "-DLIVE_SCRIPTS=${live_scripts}"
          -DOUTPUT=${page} -P embed.cmake
  DEPENDS embed.cmake page/page.html page/style.css page/main.js ${scripts} ${live_scripts} ${ENTRAIN_CHART_JS}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} VERBATIM)

entrain_library(report
  SOURCES csv_reader.cpp json_text.cpp report.cpp run_data.cpp tables.cpp ${page}
  USES entrain_results)
target_link_libraries(entrain_report PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
set_source_files_properties(${page} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
entrain_cold_files(report.cpp)
