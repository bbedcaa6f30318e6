# cmake -DCHART_JS=FILE -DSCRIPTS=FILES -DLIVE_SCRIPTS=FILES -DOUTPUT=FILE -P embed.cmake: writes the pages as C++ strings.
cmake_minimum_required(VERSION 3.22)
file(READ ${CHART_JS} chart_js)
file(READ page/style.css style)
file(READ page/page.html template)

# `sources` is what the page may connect to.
function(embed name sources)
  foreach(file ${ARGN} page/main.js)
    file(READ ${file} text)
    string(APPEND script "${text}\n")
  endforeach()
  string(CONFIGURE "${template}" page @ONLY)
  file(APPEND ${OUTPUT} "const std::string_view entrain::report::${name} = R\"entrain_page(${page})entrain_page\"sv;\n")
endfunction()

file(WRITE ${OUTPUT} "#include \"coordinator/report/report.hpp\"\nusing namespace std::string_view_literals;\n")
embed(kPage "'none'" ${SCRIPTS})
embed(kLivePage "'self'" ${SCRIPTS} ${LIVE_SCRIPTS})
