// Signal handling, so that Ctrl-C lets a run save its work and still ends the command promptly.
#pragma once

#include <array>
#include <csignal>
#include <string>

namespace qtarget::cli {

inline constexpr int interrupted_exit = 130;

/// Handles SIGINT and SIGTERM while it lives, and turns the signals of a failed write into errors.
/// A signal that the process was started to ignore stays ignored. There is one at a time. At first
/// an interrupt ends the process, since there is nothing to save.
class Interrupts {
 public:
  Interrupts();
  ~Interrupts();
  Interrupts(const Interrupts&) = delete;
  Interrupts& operator=(const Interrupts&) = delete;

  /// Sets the message that is printed if the command is interrupted.
  void set_stop_message(std::string stop_message);
  const std::string& stop_message() const { return stop_message_; }

  /// From now on an interrupt only makes `received` true, so that the run can save its work and
  /// stop. The process still ends within a second, whether or not the run has stopped.
  void defer();
  bool received() const;

 private:
  std::array<struct sigaction, 5> before_{};
  std::string stop_message_;
};

}  // namespace qtarget::cli
