// An advisory lock (flock) on an output folder.
#pragma once

#include <filesystem>

namespace qtarget::detail {

/// Keeps other runs out of a folder, which it creates. If the process dies, the system releases the
/// lock, and the next holder removes the temporary files that it left.
class FolderLock {
 public:
  /// Throws InputError where another run holds it.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  std::filesystem::path file_;
  int descriptor_ = -1;
};

}  // namespace qtarget::detail
