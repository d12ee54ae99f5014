// Parses the command line into a Request. arguments.cpp declares every command and option, with
// CLI11.
#pragma once

#include <string>
#include <vector>

#include "qtarget/check.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget::cli {

/// A command line, parsed.
struct Request {
  std::vector<std::string> words;  ///< As typed, the program first.
  std::string command;             ///< Empty where `answer` is all that there is to do.
  std::string answer;              ///< The help or the version.
  std::string subject;             ///< The config, folder, topic or example.
  std::string weights;
  std::string matrices;
  std::string out;
  std::vector<std::string> overrides;
  std::vector<std::string> plugins;
  Count threads = Control().threads;
  double seconds = Control().seconds;
  CheckOptions check;
  bool json = false;
  bool resume = false;
  bool overwrite = false;
  bool list = false;
};

/// Throws InputError for a command line that makes no sense.
Request parse_arguments(int argc, const char* const* argv);

}  // namespace qtarget::cli
