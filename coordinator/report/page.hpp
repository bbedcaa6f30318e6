#pragma once

#include <string_view>

namespace entrain::report {

// page/page.html with its style and scripts in place; embed.cmake defines both.
extern const std::string_view kPage;
extern const std::string_view kLivePage;

}  // namespace entrain::report
