// The exceptions that the library throws for bad input and for a cancelled run.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace qtarget {

/// Something that the user can mend: a config, a table or an option. The command exits with 2.
class InputError : public std::runtime_error {
 public:
  /// The message names its own place, such as a file and a line.
  explicit InputError(const std::string& message) : std::runtime_error(message), cause_(message) {}

  /// A fault in the value of `key`. Whoever read that key from a config adds its file and line.
  InputError(std::string key, std::string cause)
      : std::runtime_error(key + ": " + cause), key_(std::move(key)), cause_(std::move(cause)) {}

  const std::string& key() const { return key_; }
  const std::string& cause() const { return cause_; }

 private:
  std::string key_;
  std::string cause_;
};

/// A run stopped because its caller asked. With an output folder, it can be resumed.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the run was cancelled") {}
};

}  // namespace qtarget
