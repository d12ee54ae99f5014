#include "execution/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// The last holder removes the file, so the one that we locked may no longer be the one in place.
bool still_in_place(int descriptor, const std::filesystem::path& file) {
  struct stat held {};
  struct stat named {};
  return fstat(descriptor, &held) == 0 && stat(file.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

/// A process that is killed within `write_file` leaves its temporary file behind.
void remove_temporary_files(const std::filesystem::path& folder) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(".qtarget-") && name.ends_with(".tmp")) remove(entry.path(), ignored);
  }
}

}  // namespace

FolderLock::FolderLock(const std::filesystem::path& folder) : file_(folder / ".qtarget-lock") {
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (failure == std::errc::not_a_directory || failure == std::errc::file_exists) {
    throw InputError(folder.string() + ": a file is in the way of this folder; choose another");
  }
  if (failure) throw std::system_error(failure, "cannot create " + folder.string());
  while (true) {
    descriptor_ = open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) {
      throw std::system_error(errno, std::generic_category(), "cannot write to " + folder.string());
    }
    const int error = flock(descriptor_, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    // Some cluster file systems have no locks. A run there goes unguarded rather than not at all.
    if (error != EWOULDBLOCK && still_in_place(descriptor_, file_)) break;
    close(descriptor_);
    if (error == EWOULDBLOCK) {
      throw InputError(folder.string() + ": another run is writing to this folder");
    }
  }
  remove_temporary_files(folder);
}

FolderLock::~FolderLock() {
  unlink(file_.c_str());
  close(descriptor_);
}

}  // namespace qtarget::detail
