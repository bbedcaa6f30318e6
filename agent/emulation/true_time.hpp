#pragma once

#include "entrain/time.hpp"

namespace entrain {

// t: seconds of the scenario since its start. The emulation knows it; no agent does.
using TrueTime = Time<struct TrueClock>;

}  // namespace entrain
