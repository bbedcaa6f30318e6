#pragma once

namespace entrain {

// The whole `entrain` program, for a main() that registers its own laws first. Returns the exit status.
int coordinator_main(int argc, char** argv);

}  // namespace entrain
