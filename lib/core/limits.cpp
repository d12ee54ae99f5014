// Reads the memory limits of a Linux process, and allocates aligned memory.
#include "core/limits.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <new>

#include "qtarget/detail/aligned.hpp"
#include "qtarget/error.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {
namespace {

/// The least memory limit of any control group from the root down to this process's own. All are
/// read, because a batch system sets its limit on a parent group, and a container on the root.
double cgroup_limit() {
  double limit = infinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const char* pattern =
        unified ? "/sys/fs/cgroup{}memory.max" : "/sys/fs/cgroup/memory{}memory.limit_in_bytes";
    line += '/';
    for (auto first = line.find('/'), last = first; last != std::string::npos;
         last = line.find('/', last + 1)) {
      std::ifstream file(fmt::format(fmt::runtime(pattern), line.substr(first, last - first + 1)));
      if (double bytes = 0; file >> bytes) limit = std::min(limit, bytes);
    }
  }
  return limit;
}

}  // namespace

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  for (const auto resource : {RLIMIT_DATA, RLIMIT_AS}) {
    rlimit allowed{};
    if (getrlimit(resource, &allowed) == 0 && allowed.rlim_cur != RLIM_INFINITY) {
      limit = std::min(limit, static_cast<double>(allowed.rlim_cur));
    }
  }
  return std::min(limit, cgroup_limit());
}

double memory_in_use() {
  double pages = 0, resident = 0;
  std::ifstream("/proc/self/statm") >> pages >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGE_SIZE));
}

void require_memory(double bytes, const std::string& key, std::string_view what) {
  constexpr double gib = 1 << 30;
  // Reading the limit opens several files, which is not worth doing for a small allocation.
  constexpr double smallest_checked_bytes = 16 << 20;
  if (bytes < smallest_checked_bytes) return;
  if (const double limit = memory_limit(); bytes > limit) {
    throw InputError(
        key, fmt::format("{} needs about {:.3g} GiB of memory, and there is {:.3g} GiB", what,
                         bytes / gib, limit / gib));
  }
}

void require_indexable(double count, const std::string& key, std::string_view things) {
  // This is under half of the largest Index, so that the sum of two indices cannot overflow.
  constexpr double most = 1e9;
  if (count > most) {
    throw InputError(key, fmt::format("gives {:.3g} {}; the limit is {:g}", count, things, most));
  }
}

void* allocate_aligned(std::size_t bytes) {
  // Large arrays are put on huge pages, where random access misses the TLB less often.
  constexpr std::size_t cache_line = 64, huge_page = 2 << 20;
  const std::size_t unit = bytes >= huge_page / 2 ? huge_page : cache_line;
  const std::size_t size = std::max<std::size_t>(1, (bytes + unit - 1) / unit) * unit;
  void* memory = std::aligned_alloc(unit, size);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (unit == huge_page) madvise(memory, size, MADV_HUGEPAGE);
#endif
  return memory;
}

}  // namespace qtarget::detail
