// What the page is told of the large files of one run. Memory grows with the agents, never with the duration.
// Each is null where its file is missing.
#pragma once

#include <filesystem>
#include <optional>

#include "coordinator/report/json_text.hpp"

namespace entrain::report {

// states.csv: a row for each sample, with each agent's state if they are few and percentiles otherwise.
// With a `column` such as value_p, it has that column in place of y, and no clocks.
JsonText states_data(const std::filesystem::path& file, std::size_t agents,
                     const std::optional<std::string>& column = std::nullopt);

// events.csv: the broadcasts of some agents, and a histogram of the times between those of all. The agents
// are those in `shown`, which grows while there is room.
JsonText events_data(const std::filesystem::path& file, std::vector<std::string>& shown);

// agents.csv: percentiles of the energy. Fills `shown` with agents from all over the file.
JsonText energy_data(const std::filesystem::path& file, std::size_t agents, std::vector<std::string>& shown);

// links.csv: how many agents listen to how many others, and the links if they are few enough to draw.
JsonText links_data(const std::filesystem::path& file, std::size_t agents);
inline constexpr std::size_t kMostDrawnAgents = 1100;
inline constexpr std::size_t kMostDrawnLinks = 10'000;

}  // namespace entrain::report
