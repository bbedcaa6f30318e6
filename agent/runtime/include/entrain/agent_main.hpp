#pragma once

namespace entrain {

// The whole `entrain-agent` program, for a main() that registers its own laws first. Returns the exit status.
int agent_main(int argc, char** argv);

}  // namespace entrain
