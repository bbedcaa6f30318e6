// The files under examples/. The build puts them into the program, so that it has them wherever it is
// installed.
#pragma once

#include <map>
#include <string_view>

namespace entrain::cli {

// Each file's contents, by its path below examples/.
const std::map<std::string_view, std::string_view>& example_files();

}  // namespace entrain::cli
