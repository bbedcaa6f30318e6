// report.html: one file that opens offline; docs/reports.md describes it.
//
// All read nothing but the files in the folders, and give the same bytes for the same contents.
// They throw InputError for a folder that is not Entrain's or has a newer format.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace entrain::report {

// Writes folder/report.html for a run, a sweep, a search or the paper.
void write_report(const std::filesystem::path& folder);
// The same into `out_folder`, which leaves `folder` as it is.
void write_report(const std::filesystem::path& folder, const std::filesystem::path& out_folder);

// Writes out_folder/report.html, with several runs or several sweeps side by side.
void write_comparison(const std::vector<std::filesystem::path>& folders,
                      const std::filesystem::path& out_folder);

// The page of a run that is under way. It may ask its own server for news.
std::string live_page(const std::string& json);

}  // namespace entrain::report
