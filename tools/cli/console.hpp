// What the command writes to the terminal: results on standard output, and messages and a progress
// bar on standard error.
#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/experiment.hpp"

namespace qtarget::cli {

/// Writes to standard output. Throws std::system_error where that fails.
void print(std::string_view text);

/// "█████░░░░░  50%  1 min 05 s left".
std::string progress_line(const Progress& progress);

/// Standard error: messages, and on a terminal a progress bar that keeps out of their way.
class Console {
 public:
  Console();
  ~Console() { clear_progress(); }

  void say(std::string_view line);
  void warn(const std::string& warning);  ///< Says each warning once.
  void warn(const std::vector<std::string>& warnings);
  void show(const Progress& progress);
  void clear_progress();

 private:
  bool terminal_;
  bool bar_shown_ = false;
  std::set<std::string> warned_;
};

}  // namespace qtarget::cli
