# cmake -DCHART_JS=FILE -DSCRIPTS=FILES -DOUTPUT=FILE -P embed.cmake: writes the page as a C++ string.
cmake_minimum_required(VERSION 3.22)
file(READ ${CHART_JS} chart_js)
file(READ page/style.css style)
foreach(file ${SCRIPTS})
  file(READ ${file} text)
  string(APPEND script "${text}\n")
endforeach()
file(READ page/page.html page)
string(CONFIGURE "${page}" page @ONLY)
file(WRITE ${OUTPUT} "#include \"coordinator/report/page.hpp\"
using namespace std::string_view_literals;
const std::string_view entrain::report::kPage = R\"entrain_page(${page})entrain_page\"sv;
")
