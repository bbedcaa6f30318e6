#include "coordinator/report/report.hpp"

#include "coordinator/input/text.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::report {

void write_report(const std::filesystem::path& folder) {
  write_comparison({folder}, folder);
}

void write_comparison(const std::vector<std::filesystem::path>& folders,
                      const std::filesystem::path& out_folder) {
  std::string page = "<!doctype html><meta charset=utf-8><title>Entrain</title><pre>";
  for (const std::filesystem::path& folder : folders) {
    for (const char letter : input::read_text(folder / "summary.json", 1U << 26U))
      page += letter == '<' ? "&lt;" : std::string(1, letter);
  }
  results::replace_file(out_folder / "report.html", page + "</pre>\n");
}

}  // namespace entrain::report
