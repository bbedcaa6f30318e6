// The numbers in a summary, by their dotted names. `expect:` may bound any of them.
#pragma once

#include <array>
#include <string_view>

namespace entrain {

inline constexpr auto kFigureNames = std::to_array<std::string_view>({
    "t_con",
    "t_con_v1",
    "n_e",
    "n_e_v1",
    "h2",
    "energy_paper",
    "energy_radio",
    "energy_idle",
    "lifetime",
    "limit",
    "broadcasts",
    "final_mean",
    "final_error",
    "final_spread",
    "clock_spread",
    "recovery",
    "clock_recovery",
    "packets.sent",
    "packets.duplicated",
    "packets.delivered",
    "packets.dropped",
    "packets.rejected",
    "timing.startup",
    "timing.lateness_p50",
    "timing.lateness_p99",
    "timing.latency_p50",
    "timing.latency_p99",
    "timing.clock_uncertainty",
});

}  // namespace entrain
