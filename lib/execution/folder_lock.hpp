#pragma once

#include <filesystem>

namespace qtarget::detail {

/// Keeps other runs out of a folder, which it creates. The system lets go if the process dies,
/// and the next holder removes the half-written files of that one.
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
