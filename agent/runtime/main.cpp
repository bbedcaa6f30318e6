#include "entrain/agent_main.hpp"

int main(int argc, char** argv) {
  return entrain::agent_main(argc, argv);
}
