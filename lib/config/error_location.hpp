// Adds a config's file and line to an error that is found after the config has been read, and so
// knows only its key.
#pragma once

#include "qtarget/error.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget::detail {

/// The error with the file and line of its key in front, or of the nearest parent key that the
/// config has. An error without a key, or of an experiment without a config, comes back as it is.
InputError with_location(const InputError& error, const Experiment::Origin& origin);

/// Returns `work()`. An InputError that it throws is thrown again with its location.
template <class Work>
auto with_error_location(const Experiment::Origin& origin, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw with_location(error, origin);
  }
}

}  // namespace qtarget::detail
