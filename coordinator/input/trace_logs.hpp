// The logs of time daemons, as traces. Both count a fast oscillator as positive, as Entrain does.
//
// chrony's tracking.log: chrony.conf(5) gives the fifth column as the frequency in ppm, positive if the
// system runs fast. Rows with the leap status "?" were written while it was not synchronised.
//
// linuxptp (ptp4l, phc2sys, ts2phc): ptp4l(8) gives `freq` in ppb, and no sign. In the source, the servo's
// output rises while the clock gains on its master; that output is printed, and the clock is adjusted by its
// negative. Before the servo locks (states s0 and s1), the figure is left over from earlier. A free-running
// clock stays in s0, and prints its measured error with the same sign.
#pragma once

#include <string_view>

#include "coordinator/input/trace.hpp"

namespace entrain::input {

// Returns nothing if `text` is neither kind of log. Throws InputError.
std::optional<Trace> read_daemon_log(std::string_view text, const TraceSource& source);

}  // namespace entrain::input
