// Asks the processor which vector instructions it has.
#include "qtarget/detail/instruction_set.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include "core/suggest.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

constexpr std::array<std::string_view, 3> names{"plain", "avx2", "avx512"};

InstructionSet supported() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    return wide ? InstructionSet::avx512 : InstructionSet::avx2;
  }
#endif
  return InstructionSet::plain;
}

}  // namespace

InstructionSet widest_instruction_set() {
  const char* asked = std::getenv("QTARGET_INSTRUCTIONS");
  if (asked == nullptr || *asked == '\0') return supported();
  const auto* found = std::find(names.begin(), names.end(), asked);
  if (found == names.end()) {
    const std::vector<std::string> known(names.begin(), names.end());
    throw InputError("QTARGET_INSTRUCTIONS: " + unknown_name("instruction set", asked, known));
  }
  return std::min(supported(), static_cast<InstructionSet>(found - names.begin()));
}

InstructionSet fastest_like(InstructionSet set, [[maybe_unused]] Layout layout) {
#if defined(__x86_64__)
  // Zen 4 runs a 512-bit operation as two halves, so for dense rows it only adds to the wait.
  if (is_dense(layout) && __builtin_cpu_is("amdfam19h")) return std::min(set, InstructionSet::avx2);
#endif
  return set;
}

std::string_view name_of(InstructionSet set) { return names[static_cast<std::size_t>(set)]; }

}  // namespace qtarget::detail
