#include "io/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>
#include <utility>

#include "core/limits.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

class Descriptor {
 public:
  Descriptor(const std::filesystem::path& file, int flags)
      : number_(::open(file.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (is_open()) ::close(number_);
  }

  bool is_open() const { return number_ >= 0; }
  int number() const { return number_; }
  /// Returns false on failure. Some file systems report a failed write only when the file is
  /// closed.
  bool close() { return ::close(std::exchange(number_, -1)) == 0; }

  bool write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const auto written = ::write(number_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) return false;
      if (written > 0) bytes.remove_prefix(written);
    }
    return true;
  }

  /// EINVAL counts as success: a pipe, and a folder on some file systems, cannot be flushed.
  bool flush() const { return ::fsync(number_) == 0 || errno == EINVAL; }

 private:
  int number_;
};

[[noreturn]] void fail_to_read(const std::filesystem::path& file) {
  const std::string reason = std::generic_category().message(errno);
  throw InputError(fmt::format("{}: cannot be read: {}", file.string(), reason));
}

[[noreturn]] void fail_to_write(const std::filesystem::path& file, int error) {
  throw std::system_error(error, std::generic_category(), "cannot write " + file.string());
}

void require_size(const std::filesystem::path& file, double bytes, double most) {
  if (bytes <= most) return;
  throw InputError(
      fmt::format("{}: is larger than the limit of {:g} MiB", file.string(), most / (1 << 20)));
}

/// The file at the end of any symbolic links, which need not exist yet.
std::filesystem::path link_target(const std::filesystem::path& file) {
  constexpr int most_links = 40;  // Linux's own limit.
  std::filesystem::path target = file;
  std::error_code absent;
  for (int links = 0; is_symlink(target, absent); ++links) {
    if (links == most_links) fail_to_write(file, ELOOP);
    target = target.parent_path() / read_symlink(target);
  }
  return target;
}

/// Writes the bytes to `temporary` and renames it to `file`. Returns false, having done nothing, if
/// `temporary` exists already.
bool replace_by_renaming(const std::filesystem::path& temporary, const std::filesystem::path& file,
                         std::string_view bytes) {
  Descriptor out(temporary, O_WRONLY | O_CREAT | O_EXCL);
  if (!out.is_open() && errno == EEXIST) return false;
  if (!out.is_open()) fail_to_write(file, errno);
  // The old file's permissions are kept, on the file systems that have any.
  if (struct stat old{}; ::stat(file.c_str(), &old) == 0)
    ::fchmod(out.number(), old.st_mode & 0777);
  if (out.write(bytes) && out.flush() && out.close() &&
      ::rename(temporary.c_str(), file.c_str()) == 0) {
    return true;
  }
  const int error = errno;
  ::unlink(temporary.c_str());
  fail_to_write(file, error);
}

}  // namespace

std::string read_file(const std::filesystem::path& file, double most) {
  const Descriptor in(file, O_RDONLY);
  struct stat status {};
  if (!in.is_open() || ::fstat(in.number(), &status) != 0) fail_to_read(file);
  if (!S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode)) {
    throw InputError(fmt::format("{}: is a {}, not a file", file.string(),
                                 S_ISDIR(status.st_mode) ? "folder" : "device"));
  }
  require_size(file, static_cast<double>(status.st_size), most);
  require_memory(static_cast<double>(status.st_size), file.string(), "reading it");

  std::string bytes;
  bytes.reserve(status.st_size);
  std::array<char, 1 << 16> block;
  while (const auto count = ::read(in.number(), block.data(), block.size())) {
    if (count < 0 && errno != EINTR) fail_to_read(file);
    if (count > 0) bytes.append(block.data(), count);
    require_size(file, static_cast<double>(bytes.size()), most);
  }
  return bytes;
}

void write_file(const std::filesystem::path& file, std::string_view bytes) {
  // A rename would put an ordinary file in the place of a pipe or a device.
  if (struct stat status{}; ::stat(file.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
    Descriptor out(file, O_WRONLY);
    if (!(out.is_open() && out.write(bytes) && out.close())) fail_to_write(file, errno);
    return;
  }
  const std::filesystem::path target = link_target(file);
  const std::filesystem::path folder = target.has_parent_path() ? target.parent_path() : ".";
  for (int attempt = 0;; ++attempt) {
    const std::string temporary = fmt::format(".qtarget-{}-{}.tmp", ::getpid(), attempt);
    if (replace_by_renaming(folder / temporary, target, bytes)) break;
  }
  // The new name survives a power cut only once its folder is flushed.
  const Descriptor entries(folder, O_RDONLY | O_DIRECTORY);
  if (entries.is_open() && !entries.flush()) fail_to_write(file, errno);
}

void remove_file(const std::filesystem::path& file) {
  if (is_regular_file(file)) remove(link_target(file));
}

}  // namespace qtarget::detail
