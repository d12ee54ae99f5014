// The check of their arguments that the environments with continuous states share.
#pragma once

#include <string>

#include "qtarget/environment.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

[[noreturn, gnu::noinline]] inline void refuse_state_or_action(const Spaces& spaces,
                                                               const State& state, Index action) {
  if (state.values().size() != spaces.low.size()) {
    throw InputError("a state of this environment is " + std::to_string(spaces.low.size()) +
                     " reals, not " + std::to_string(state.values().size()));
  }
  throw InputError("action " + std::to_string(action) + " is not among the " +
                   std::to_string(spaces.actions) + " actions");
}

/// Throws InputError unless the state has one real for each coordinate and the action exists.
inline void require_state_and_action(const Spaces& spaces, const State& state, Index action) {
  if (state.values().size() != spaces.low.size() || action < 0 || action >= spaces.actions) {
    refuse_state_or_action(spaces, state, action);
  }
}

}  // namespace qtarget::detail
