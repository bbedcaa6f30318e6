#include "entrain/coordinator_main.hpp"

int main(int argc, char** argv) {
  return entrain::coordinator_main(argc, argv);
}
