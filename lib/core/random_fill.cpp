// Fills an array with random numbers. One loop is compiled for several instruction sets, and the
// widest that the processor has is chosen at run time.
#include <cstddef>

#include "qtarget/detail/instruction_set.hpp"
#include "qtarget/random.hpp"

namespace qtarget {
namespace {

#ifdef __x86_64__
template <class Loop>
[[gnu::target("avx512dq"), gnu::flatten]] void with_avx512(Loop loop) {
  loop();
}

template <class Loop>
[[gnu::target("avx2"), gnu::flatten]] void with_avx2(Loop loop) {
  loop();
}
#endif

template <class Loop>
void with_widest_vectors(Loop loop) {
#ifdef __x86_64__
  static const detail::InstructionSet widest = detail::widest_instruction_set();
  if (widest == detail::InstructionSet::avx512) return with_avx512(loop);
  if (widest == detail::InstructionSet::avx2) return with_avx2(loop);
#endif
  loop();
}

}  // namespace

void Random::fill(std::span<result_type> draws) {
  with_widest_vectors([draws, first = state_, increment = increment_] {
    // A count that is a multiple of the vector's lets the compiler vectorise this at -O2.
    const std::size_t whole = draws.size() / 8 * 8;
    result_type state = first;
    for (std::size_t k = 0; k < whole; ++k) draws[k] = mix(state += increment);
    for (std::size_t k = whole; k < draws.size(); ++k) draws[k] = mix(state += increment);
  });
  state_ += draws.size() * increment_;
}

}  // namespace qtarget
