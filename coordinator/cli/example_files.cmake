# Writes example_files.cpp, which holds the files under examples/. The pattern leaves out what users build or run there.
set(examples ${entrain_SOURCE_DIR}/examples)
file(GLOB files CONFIGURE_DEPENDS LIST_DIRECTORIES false RELATIVE ${examples} ${examples}/* ${examples}/*/*)
list(FILTER files INCLUDE REGEX "(^|/)([^./][^/]*\\.(c|cpp|csv|h|hpp|md|proto|py|txt|yaml)|Makefile)$")
list(FILTER files EXCLUDE REGEX "^(build[^/]*|results)/")

set(entries "")
foreach(file ${files})
  file(READ ${examples}/${file} bytes HEX)
  string(REGEX REPLACE ".." "\\\\x\\0" bytes "${bytes}")
  string(APPEND entries "      {\"${file}\", \"${bytes}\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${examples}/${file})
endforeach()
file(CONFIGURE OUTPUT example_files.cpp @ONLY CONTENT [[
#include "coordinator/cli/example_files.hpp"

const std::map<std::string_view, std::string_view>& entrain::cli::example_files() {
  static const std::map<std::string_view, std::string_view> kFiles = {
@entries@  };
  return kFiles;
}
]])
# It is compiled apart from the rest, so that a change to an example costs little.
set(example_files ${CMAKE_CURRENT_BINARY_DIR}/example_files.cpp)
set_source_files_properties(${example_files} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings SKIP_PRECOMPILE_HEADERS ON)
