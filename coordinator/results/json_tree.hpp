// nlohmann-json, as every summary.json is written and read with it. For source files only.
#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <optional>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/results/folder.hpp"

namespace entrain::results {

using Json = nlohmann::ordered_json;

inline Json or_null(const std::optional<double>& value) {
  return value ? Json(*value) : Json();
}

inline std::string dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

struct StoredSummary {
  std::string file;
  std::string text;
  Json json;
};

// Throws InputError unless the folder has one, in a format that this release knows.
inline StoredSummary read_stored_summary(const std::filesystem::path& folder) {
  constexpr std::size_t kMostBytes = std::size_t{64} << 20;
  const std::string file = (folder / "summary.json").string();
  if (std::error_code unreadable; !std::filesystem::exists(file, unreadable))
    throw InputError(folder.string(), 0, "there is no summary.json here; name a folder that Entrain wrote");
  std::string text = input::read_text(file, kMostBytes);
  Json json = Json::parse(text, nullptr, false);
  if (!json.is_object() || !json["format"].is_number_unsigned())
    throw InputError(file, 0, "this is damaged or not Entrain's; name a folder that Entrain wrote");
  if (const auto format = json["format"].get<std::uint64_t>(); format > kFormat) {
    throw InputError(
        file, 0,
        fmt::format("these results have format {} and this release reads up to {}; use a newer Entrain",
                    format, kFormat));
  }
  return {file, std::move(text), std::move(json)};
}

}  // namespace entrain::results
