#pragma once

#include <string_view>

namespace entrain::report {

// page/page.html with its style and scripts in place; embed.cmake defines it.
extern const std::string_view kPage;

}  // namespace entrain::report
