#pragma once

#include <array>
#include <csignal>
#include <string>

namespace qtarget::cli {

inline constexpr int interrupted_exit = 130;

/// Handles SIGINT and SIGTERM while it lives, and turns the signals of a failed write into errors.
/// There is one at a time. At first an interrupt ends the process, since there is nothing to save.
class Interrupts {
 public:
  Interrupts();
  ~Interrupts();
  Interrupts(const Interrupts&) = delete;
  Interrupts& operator=(const Interrupts&) = delete;

  /// What to say on stopping from now on.
  void set_stop_message(std::string stop_message);
  const std::string& stop_message() const { return stop_message_; }

  /// From now on an interrupt is only noted, for a run to see and save its work. The process still
  /// ends within a second, whether or not the run has.
  void defer();
  bool noted() const;

 private:
  std::array<struct sigaction, 5> before_{};
  std::string stop_message_;
};

}  // namespace qtarget::cli
