// Chooses the folder that a command writes to, and the command line that would resume a run there.
#pragma once

#include <filesystem>
#include <string>

#include "cli/arguments.hpp"

namespace qtarget::cli {

/// Where a command writes: --out, or else results/CONFIG-COMMAND-001 with the next free number.
/// --resume takes the latest of those.
class OutFolder {
 public:
  /// Unless it is `needed`, a request for JSON without --out gets no folder.
  explicit OutFolder(const Request& request, bool needed = false);
  /// A folder that this made is removed again if it is still empty.
  ~OutFolder();
  OutFolder(const OutFolder&) = delete;
  OutFolder& operator=(const OutFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  bool made_ = false;
};

/// The command line that goes on with this request's run in `folder`, quoted for a shell.
std::string resume_command(const Request& request, const std::filesystem::path& folder);

}  // namespace qtarget::cli
