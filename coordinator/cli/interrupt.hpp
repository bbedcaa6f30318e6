// Ctrl-C, SIGTERM and SIGHUP ask the work to stop and keep what it has.
#pragma once

namespace entrain::cli {

// From here on, the first such signal sets interrupted(). A second, a moment later, ends the process.
void catch_interrupts();
bool interrupted();

}  // namespace entrain::cli
