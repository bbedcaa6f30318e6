// The functions that Entrain supplies to a firmware: the board's own, and those of the C library that have a
// state or that would end the program. Each acts on Board::current().
#pragma once

#include "agent/firmware/library.hpp"

namespace entrain::firmware {

const FirmwareLibrary::Supplied& supplied_functions();

}  // namespace entrain::firmware
