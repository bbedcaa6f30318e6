// report.html: one file that opens offline; docs/reports.md describes it.
//
// All read nothing but the files in the folders, and give the same bytes for the same contents.
// They throw InputError for a folder that is not Entrain's or has a newer format.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace entrain::report {

// Writes report.html for a run, a sweep, a search or the paper. With an `out_folder` it goes there, and
// `folder` is left as it is.
void write_report(const std::filesystem::path& folder,
                  const std::optional<std::filesystem::path>& out_folder = std::nullopt);

// Writes out_folder/report.html, with several runs or several sweeps side by side.
void write_comparison(const std::vector<std::filesystem::path>& folders,
                      const std::filesystem::path& out_folder);

// The page of a run that is under way. It may ask its own server for news.
std::string live_page(const std::string& json);

// page/page.html with its style and scripts in place; embed.cmake defines both.
extern const std::string_view kPage;
extern const std::string_view kLivePage;

}  // namespace entrain::report
