// The command `init`. The build compiles the files under configs/ into the program as its examples.
#pragma once

#include "cli/arguments.hpp"

namespace qtarget::cli {

/// `qtarget init`: writes one of the configs that were built in, or lists them.
void init(const Request& request);

}  // namespace qtarget::cli
