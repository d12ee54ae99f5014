// Chooses, at run time, the vector instructions that the update loops use.
#pragma once

#include <string_view>

#include "qtarget/detail/feature_table.hpp"

namespace qtarget::detail {

enum class InstructionSet { plain, avx2, avx512 };

/// The widest that this processor runs. The variable QTARGET_INSTRUCTIONS can name a narrower one.
InstructionSet widest_instruction_set();

/// The set that runs a layout fastest, among those that round as `set` does.
InstructionSet fastest_like(InstructionSet set, Layout layout);

std::string_view name_of(InstructionSet set);

}  // namespace qtarget::detail
