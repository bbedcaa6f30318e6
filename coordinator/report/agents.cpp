#include <algorithm>
#include <cmath>
#include <map>

#include "coordinator/report/run_data.hpp"
#include "coordinator/report/tables.hpp"

namespace entrain::report {

JsonText energy_data(const std::filesystem::path& file, std::size_t agents, std::vector<std::string>& shown) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t agent = csv.column("agent");
  const std::size_t energy = csv.column("energy");
  std::vector<double> energies;
  double most = -1;
  std::string hungriest;
  for (std::size_t row = 0; csv.next(); ++row) {
    if (shown.size() < kMostRasterAgents && row >= shown.size() * agents / kMostRasterAgents)
      shown.emplace_back(csv.cells()[agent]);
    const double joules = csv.number(energy);
    if (std::isnan(joules)) continue;
    energies.push_back(joules);
    if (joules <= most) continue;
    most = joules;
    hungriest = csv.cells()[agent];
  }
  std::vector<double> shares;
  for (int percent = 0; percent <= 100; ++percent) shares.push_back(percent / 100.0);
  return json_object({{"percentiles", json_numbers(quantiles(energies, shares))},
                      {"hungriest", json_string(hungriest)},
                      {"damaged", std::to_string(csv.damaged())}});
}

JsonText links_data(const std::filesystem::path& file, std::size_t agents) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t to = csv.column("to");
  std::map<std::size_t, std::size_t> agents_by_degree;
  std::string listener;  // whose rows stand together
  std::size_t degree = 0;
  std::size_t links = 0;
  for (; csv.next(); ++degree, ++links) {
    if (csv.cells()[to] == listener) continue;
    if (degree > 0) ++agents_by_degree[std::exchange(degree, 0)];
    listener = csv.cells()[to];
  }
  if (degree > 0) ++agents_by_degree[degree];
  std::vector<JsonText> degrees;
  degrees.reserve(agents_by_degree.size());
  for (const auto& [neighbours, count] : agents_by_degree)
    degrees.push_back(json_array({std::to_string(neighbours), std::to_string(count)}));
  const bool drawn = agents <= kMostDrawnAgents && links <= kMostDrawnLinks;
  return json_object({{"degrees", json_array(degrees)},
                      {"table", drawn ? sampled_table(file, kMostDrawnLinks) : kNull},
                      {"damaged", std::to_string(csv.damaged())}});
}

}  // namespace entrain::report
