// What the plots need from the tables of figures and keys.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace entrain::python {

// The label and the unit of each figure, by its name.
std::map<std::string, std::pair<std::string, std::string>> figure_labels();

// The numbers that these values of a dotted key stand for, such as "2ms" of links.delay, if all are numbers.
std::optional<std::pair<std::vector<double>, std::string>> quantities(const std::string& key,
                                                                      const std::vector<std::string>& texts);

}  // namespace entrain::python
